import { float64ToUint16 } from 'apache-arrow/util/math';
import { InputError, UsageError } from '../../../storage/errors.js';
import { type Sampling, resampleLanczos } from '../../imaging/lanczos.js';
import type { Raster } from '../../imaging/raster.js';
import { DEFAULT_SIZE, type EncoderSpec } from './encoder.js';
import type { ValueMetadata } from './onnx-runtime.js';

const IMAGENET = { mean: [0.485, 0.456, 0.406], std: [0.229, 0.224, 0.225] };
const ARRAYS = { float32: Float32Array, float64: Float64Array, float16: Uint16Array, uint8: Uint8Array };

/** How images become a model's input. */
interface ImageInput {
  name: string;
  type: keyof typeof ARRAYS;
  layout: 'NCHW' | 'NHWC';
  /** Undefined if the model takes any number of images. */
  batch: number | undefined;
  width: number;
  height: number;
  /** Null where the model takes bytes as they are. */
  scaling: typeof IMAGENET | null;
  warnings: string[];
}

export function imageInputOf(
  path: string,
  inputs: readonly ValueMetadata[],
  metadata: Map<string, string>,
  spec: EncoderSpec,
): ImageInput {
  const { name = '', type = '', shape = [] } = inputs[0] ?? {};
  const layout = shape[1] === 3 ? 'NCHW' : shape[3] === 3 ? 'NHWC' : typeof shape[1] === 'string' && 'NCHW';
  if (inputs.length !== 1 || shape.length !== 4 || !layout || !(type in ARRAYS)) {
    const found = inputs.map((input) => `${input.name}: ${input.type} [${input.shape?.join(', ')}]`);
    throw new InputError(
      `${path} is not an encoder of RGB images: it takes ${found.join(' and ') || 'nothing'}. Export it with ` +
        'one input of floats or bytes, [batch, 3, height, width] or [batch, height, width, 3].',
    );
  }
  const fixed = shape.map((length) => (typeof length === 'number' && length > 0 ? length : undefined));
  const open = spec.size ?? DEFAULT_SIZE;
  const [height = open, width = open] = fixed.slice(layout === 'NCHW' ? 2 : 1);
  const input = { name, type: type as ImageInput['type'], layout, batch: fixed[0], width, height } as const;
  if (type === 'uint8') {
    if (spec.mean ?? spec.std)
      throw new UsageError(`${path} takes bytes and scales them itself. Leave out --mean and --std.`);
    return { ...input, scaling: null, warnings: [] };
  }

  const warnings: string[] = [];
  const [mean, std] = (['mean', 'std'] as const).map((key) => {
    const stated = metadata.get(key) ?? metadata.get(`image_${key}`);
    const values = spec[key] ?? stated?.match(/[^\s,[\]()]+/g)?.map(Number);
    if (!values)
      warnings.push(`${path} states no ${key}, so ImageNet's is used. If it needs another, give --${key}.`);
    const three = values?.length === 1 ? Array<number>(3).fill(values[0]!) : [...(values ?? IMAGENET[key])];
    if (three.length === 3 && three.every((value) => Number.isFinite(value) && (key === 'mean' || value > 0)))
      return three;
    const rule = `must be one number or three${key === 'std' ? ', above 0' : ''}`;
    throw spec[key]
      ? new UsageError(`${key} ${rule}, not ${spec[key].join(',')}.`)
      : new InputError(`The ${key} in the metadata of ${path} ${rule}, not "${stated}". Give --${key}.`);
  });
  return { ...input, scaling: { mean: mean!, std: std! }, warnings };
}

/** The images as one batch, resized if need be. A fixed batch that they don't fill ends in zeros. */
export function batchOf(
  input: ImageInput,
  images: readonly Raster[],
): { data: ArrayLike<number>; dims: number[] } {
  const { type, layout, width, height, scaling, batch = images.length } = input;
  const pixels = width * height;
  const data = new ARRAYS[type](batch * 3 * pixels);
  const [channelStep, pixelStep] = layout === 'NCHW' ? [pixels, 1] : [1, 3];
  const tables = [0, 1, 2].map((channel) =>
    Float64Array.from({ length: 256 }, (_, byte) => {
      const value = scaling ? (byte / 255 - scaling.mean[channel]!) / scaling.std[channel]! : byte;
      return type === 'float16' ? float64ToUint16(value) : value;
    }),
  );
  images.forEach((image, number) => {
    const along = (from: number, outputs: number): Sampling => ({ start: 0, step: from / outputs, outputs });
    const fits = image.width === width && image.height === height;
    const rgb = (
      fits ? image : resampleLanczos(image, along(image.width, width), along(image.height, height))
    ).data;
    tables.forEach((table, channel) => {
      let to = number * 3 * pixels + channel * channelStep;
      for (let from = channel; from < rgb.length; from += 3, to += pixelStep) data[to] = table[rgb[from]!]!;
    });
  });
  return { data, dims: layout === 'NCHW' ? [batch, 3, height, width] : [batch, height, width, 3] };
}
