import { fitInside, type Size, wholeOf } from '../../../indexer/pyramid.js';
import { encodeImage } from '../../imaging/encode.js';
import type { Codec } from '../../imaging/image-types.js';
import { resampleArea } from '../../imaging/resample.js';
import { type ColourOptions, hasIccProfile, inColours } from '../colour.js';
import { readThumbnail } from '../region.js';
import type { StoredSlide } from '../stored-slide.js';
import { type Instance, readFramePixels, storedFrame } from './frames.js';

export interface Rendering extends ColourOptions {
  codec: Codec;
  quality?: number | undefined;
  /** The box to fit in. Nothing is enlarged. */
  viewport?: Size | undefined;
}

/** A frame as an ordinary image file. */
export async function renderFrame(instance: Instance, frame: number, rendering: Rendering): Promise<Buffer> {
  const { codec, quality, viewport, icc } = rendering;
  const { slide, grid } = instance;
  const own = { width: grid.cellWidth, height: grid.cellHeight };
  const size = viewport ? fitInside(own, viewport) : own;
  const scaled = size.width !== own.width || size.height !== own.height;
  const asStored = codec === 'jpeg' && !scaled && !quality && !(icc && hasIccProfile(slide.manifest));
  const stored = asStored && (await storedFrame(instance, frame));
  if (stored) return stored;
  const pixels = await readFramePixels(instance, frame);
  const fitted = scaled ? resampleArea(pixels, wholeOf(own), size) : pixels;
  return encodeImage(await inColours(slide, fitted, rendering), codec, quality);
}

/** The whole slide, no larger than `level`, in the viewport or else a square of `side`. */
export async function renderWhole(
  slide: StoredSlide,
  level: number,
  side: number,
  { codec, quality, icc, viewport = { width: side, height: side } }: Rendering,
): Promise<Buffer> {
  const { width, height } = slide.manifest.details.levels[level]!;
  const box = { width: Math.min(width, viewport.width), height: Math.min(height, viewport.height) };
  return encodeImage(await readThumbnail(slide, { ...box, icc }), codec, quality);
}
