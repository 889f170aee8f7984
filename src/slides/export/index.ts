import { extname } from 'node:path';
import { UsageError } from '../../../storage/errors.js';
import { type OutputFile, withOutputFile } from '../../formats/output-file.js';
import type { StoredSlide } from '../stored-slide.js';

export interface ExportSlideOptions {
  /** Stops the export, and leaves no file. */
  signal?: AbortSignal | undefined;
  /** Called with the share that is done, from 0 to 1. */
  onProgress?: ((share: number) => void) | undefined;
}

export interface ExportedLevel {
  imageLevel: number;
  width: number;
  height: number;
  /** Whether its tiles were copied. If not, its pixels were compressed without loss. */
  copied: boolean;
}

export interface ExportSlideResult {
  format: 'tiff' | 'png';
  bytes: number;
  levels: ExportedLevel[];
}

export type Exporter = (
  slide: StoredSlide,
  file: OutputFile,
  options: ExportSlideOptions,
) => Promise<Omit<ExportSlideResult, 'format'>>;

const formats: {
  format: ExportSlideResult['format'];
  extensions: string[];
  load: () => Promise<{ write: Exporter }>;
}[] = [
  { format: 'tiff', extensions: ['.tiff', '.tif'], load: () => import('./tiff.js') },
  { format: 'png', extensions: ['.png'], load: () => import('./png.js') },
];

/** Writes the slide to a file, whole or not at all, in the format that its extension names. */
export async function exportSlide(
  slide: StoredSlide,
  path: string,
  options: ExportSlideOptions,
): Promise<ExportSlideResult> {
  const found = formats.find(({ extensions }) => extensions.includes(extname(path).toLowerCase()));
  if (!found) {
    const known = formats.flatMap(({ extensions }) => extensions).join(', ');
    throw new UsageError(`${path} names no format that a slide is exported in. End it in one of ${known}.`);
  }
  const { write } = await found.load();
  return { format: found.format, ...(await withOutputFile(path, (file) => write(slide, file, options))) };
}
