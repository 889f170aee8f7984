import { InputError } from '../../../storage/errors.js';
import type { Raster } from '../../imaging/raster.js';
import { describeImage, DESCRIPTOR_DIMENSION, DESCRIPTOR_NAME } from './descriptor.js';

export const POOLS = ['first', 'mean'] as const;

export interface ModelOptions {
  /** The path of an ONNX image encoder. Without one, the built-in descriptor. */
  model?: string | undefined;
  /** For red, green and blue from 0 to 1, or one for all. By default the model's metadata, else ImageNet's. */
  mean?: readonly number[] | undefined;
  std?: readonly number[] | undefined;
  /** The name of the model's output that holds the features. */
  output?: string | undefined;
  /** How a sequence of tokens becomes one vector: the `first`, by default, or their `mean`. */
  pool?: (typeof POOLS)[number] | undefined;
}

/** Plain JSON from which any worker can open the same encoder. */
export interface EncoderSpec extends ModelOptions {
  /** The side of the images, if the model leaves it open. */
  size?: number | undefined;
  threads?: number | undefined;
}

export interface EncoderInfo {
  /** Changes whenever the vectors would. */
  model: string;
  dimension: number;
  /** The side of the images that it is best given. */
  size: number;
  /** What it does to pixels and to its output. */
  preprocessing: Record<string, unknown>;
  /** About how much memory an open one takes. */
  memoryBytes: number;
  warnings: string[];
}

/** Turns images into vectors. It knows nothing of where they come from. */
export interface ImageEncoder {
  info: EncoderInfo;
  /** How many images it likes to get at once. */
  batchSize: number;
  /** One vector for each image, end to end. */
  encode(images: readonly Raster[]): Promise<Float32Array>;
  close(): Promise<void>;
}

export const DEFAULT_SIZE = 224;

export async function openEncoder({ model, ...spec }: EncoderSpec): Promise<ImageEncoder> {
  if (model !== undefined) return (await import('./onnx-encoder.js')).openOnnxEncoder(model, spec);
  const dimension = DESCRIPTOR_DIMENSION;
  const size = spec.size ?? DEFAULT_SIZE;
  return {
    info: { model: DESCRIPTOR_NAME, dimension, size, preprocessing: {}, memoryBytes: 0, warnings: [] },
    batchSize: 16,
    async encode(images) {
      const vectors = new Float32Array(images.length * dimension);
      images.forEach((image, at) => vectors.set(describeImage(image), at * dimension));
      return vectors;
    },
    close: async () => undefined,
  };
}

let kept: { key: string; encoder: ImageEncoder } | undefined;

/**
 * The encoder, which must turn out to be named `model`. That of this worker's last task is kept, since a large model
 * takes seconds to load.
 */
export async function keptEncoder(model: string, spec: EncoderSpec): Promise<ImageEncoder> {
  const key = JSON.stringify([model, spec]);
  if (kept?.key !== key) {
    await kept?.encoder.close();
    kept = undefined;
    kept = { key, encoder: await openEncoder(spec) };
  }
  if (kept.encoder.info.model === model) return kept.encoder;
  throw new InputError(`${spec.model} changed during the extraction. Put it back, and run this again.`);
}
