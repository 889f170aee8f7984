import type { Rect, Size } from '../../../../indexer/pyramid.js';
import type { InputFile } from '../../../formats/input-file.js';
import type { TiffDirectory } from '../../../formats/tiff/directory.js';
import type { Writer } from '../../../formats/tiff/image-codecs.js';

export type Photo = 'label' | 'macro';

/** What one maker's TIFFs say beyond the standard's fields. */
export interface TiffFacts {
  vendor: string;
  micronsPerPixel?: number | null;
  magnification?: number | null;
  bounds?: Rect | null;
  /** Text that may identify a patient. */
  fields?: Record<string, string>;
  /** The names of images, by their place in the file, where these are not in their own descriptions. */
  imageNames?: Map<number, string>;
  /** Whether every tiled image is a level, and no other. */
  onlyLevelsAreTiled?: boolean;
  /** Each level's downsample, where levels are padded so that their sizes don't tell. */
  downsamples?: number[];
  /** Photographs that are image files inside the description. */
  photos?: Partial<Record<Photo, Uint8Array>>;
}

export interface TiffHead {
  file: InputFile;
  first: TiffDirectory;
  size: Size;
  description: string;
  software: string;
}

/** Undefined for another maker's file. It throws if the description tells of more than one plane of RGB. */
export type TiffDialect = (head: TiffHead) => TiffFacts | undefined | Promise<TiffFacts | undefined>;

export const writerOf = ({ software }: TiffHead, { vendor }: TiffFacts): Writer =>
  vendor === 'aperio' ? vendor : software === '' ? 'unnamed' : 'other';

/** One scale for both axes, or null if pixels are not square. */
export function squareScale(across: number | null, down: number | null): number | null {
  return across && Math.abs((down ?? across) / across - 1) < 0.02 ? across : null;
}
