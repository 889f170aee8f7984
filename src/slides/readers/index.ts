import { InputError } from '../../../storage/errors.js';
import { InputFile } from '../../formats/input-file.js';
import type { SlideReader, SlideSource } from '../source.js';
import { dicom } from './dicom/index.js';
import { openSlide } from './openslide/index.js';
import { plainImage } from './plain-image.js';
import { tiff } from './tiff/index.js';

/** The first reader that knows a file takes it. Some DICOM files are valid TIFF too, though of one level only. */
const readers: SlideReader[] = [dicom, tiff, plainImage, openSlide];

export const SLIDE_EXTENSIONS = new Set(readers.flatMap((reader) => reader.extensions));

/** A file to read, and what messages call it. */
export interface SourceFile {
  path: string;
  name: string;
}

export async function withSource<T>(
  { path, name }: SourceFile,
  use: (source: SlideSource) => Promise<T>,
  beforeTrying?: (reader: SlideReader) => void,
): Promise<T> {
  const file = await InputFile.open(path, name);
  try {
    for (const reader of readers) {
      beforeTrying?.(reader);
      const source = await reader.open(file);
      if (source) return await use(source).finally(() => source.close?.());
    }
    throw new InputError(
      `${name} is not a slide that Tilehouse reads. Give it an SVS, TIFF, DICOM, PNG or JPEG, or a slide that OpenSlide opens.`,
    );
  } finally {
    await file.close();
  }
}
