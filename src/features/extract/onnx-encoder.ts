import { basename } from 'node:path';
import { uint16ToFloat64 } from 'apache-arrow/util/math';
import { InputError, messageOf, UsageError } from '../../../storage/errors.js';
import { readOnnxFile } from '../../formats/onnx.js';
import { filledRaster, type Raster, WHITE } from '../../imaging/raster.js';
import type { EncoderSpec, ImageEncoder } from './encoder.js';
import { batchOf, imageInputOf } from './onnx-input.js';
import { loadOnnxRuntime, type Tensor, type ValueMetadata } from './onnx-runtime.js';

/** On a processor, larger batches are no faster. */
const BATCH = 4;
const FEATURE_OUTPUTS = /^(features?|embeddings?|image_embeds|pooler_output)$/i;

export async function openOnnxEncoder(path: string, spec: EncoderSpec): Promise<ImageEncoder> {
  const file = await readOnnxFile(path);
  const runtime = loadOnnxRuntime();
  const refuse = (verb: string) => (error: unknown) => {
    throw new InputError(`onnxruntime can't ${verb}: ${messageOf(error).trim()}\nExport the model again.`);
  };
  const session = await runtime.InferenceSession.create(path, {
    intraOpNumThreads: spec.threads ?? 0,
    logSeverityLevel: 4,
  }).catch(refuse(`load ${path}`));
  const input = imageInputOf(path, session.inputMetadata, file.metadata, spec);
  const output = chooseOutput(path, session.outputMetadata, spec.output);
  const { width, height, layout, scaling } = input;
  const batchSize = input.batch ?? BATCH;

  const run = async (images: readonly Raster[]): Promise<Tensor> => {
    const { data, dims } = batchOf(input, images);
    const results = await session
      .run({ [input.name]: new runtime.Tensor(input.type, data, dims) }, [output])
      .catch(refuse(`run ${path} on [${dims.join(', ')}]`));
    const tensor = results[output]!;
    if (tensor.dims[0] === dims[0] && tensor.dims.length <= 4 && tensor.type.startsWith('float'))
      return tensor;
    throw new InputError(
      `Output "${output}" of ${path} is ${tensor.type} [${tensor.dims.join(', ')}] for ${dims[0]} images, where ` +
        'floats for each image must be. Choose another with --output.',
    );
  };
  const trial = await run([filledRaster(input, WHITE)]);
  const pooling = poolingOf(trial.dims, layout, spec.pool);

  return {
    info: {
      model: `${basename(path)}@${file.sha256.slice(0, 16)}`,
      dimension: pooling.dimension,
      size: spec.size ?? Math.max(width, height),
      preprocessing: { inputSize: [width, height], layout, ...scaling, output, pool: pooling.name },
      memoryBytes: 3 * file.bytes + 2 ** 28,
      warnings: input.warnings,
    },
    batchSize,
    async encode(images) {
      const vectors = new Float32Array(images.length * pooling.dimension);
      for (let first = 0; first < images.length; first += batchSize) {
        const some = images.slice(first, first + batchSize);
        pool(await run(some), some.length, pooling, vectors.subarray(first * pooling.dimension));
      }
      return vectors;
    },
    close: () => session.release(),
  };
}

function chooseOutput(path: string, outputs: readonly ValueMetadata[], wanted: string | undefined): string {
  const names = outputs.map(({ name }) => name);
  const chosen = wanted ?? (names.length === 1 ? names[0] : names.find((name) => FEATURE_OUTPUTS.test(name)));
  if (chosen !== undefined && names.includes(chosen)) return chosen;
  const listed = outputs.map(({ name, shape }) => `${name} [${shape?.join(', ')}]`).join(', ');
  const lack = wanted === undefined ? 'has several outputs' : `has no output "${wanted}"`;
  throw new UsageError(`${path} ${lack}. Choose one with --output: ${listed}.`);
}

/** An image's vector is the mean of `count` that lie in its output, these steps apart. */
interface Pooling {
  name: EncoderSpec['pool'];
  dimension: number;
  count: number;
  vectorStep: number;
  elementStep: number;
}

function poolingOf([, ...shape]: readonly number[], layout: string, wanted: EncoderSpec['pool']): Pooling {
  const length = shape.reduce((product, each) => product * each, 1);
  if (shape.filter((each) => each > 1).length <= 1)
    return { name: undefined, dimension: length, count: 1, vectorStep: 0, elementStep: 1 };
  const name = wanted ?? (shape.length === 2 ? 'first' : 'mean');
  // A map of features is square where the image is, and needn't be laid out like the input.
  const [a, b, c] = shape;
  const channelsFirst = shape.length === 3 && ((a === b) === (b === c) ? layout === 'NCHW' : b === c);
  const dimension = shape.at(channelsFirst ? 0 : -1)!;
  const places = length / dimension;
  const [vectorStep, elementStep] = channelsFirst ? [1, places] : [dimension, 1];
  return { name, dimension, count: name === 'first' ? 1 : places, vectorStep, elementStep };
}

function pool({ data, dims }: Tensor, images: number, pooling: Pooling, vectors: Float32Array): void {
  const { dimension, count, vectorStep, elementStep } = pooling;
  // Before Node has Float16Array, halves come as their bits.
  const values = data instanceof Uint16Array ? Float32Array.from(data, uint16ToFloat64) : data;
  for (let image = 0; image < images; image++) {
    for (let element = 0; element < dimension; element++) {
      const first = (image * values.length) / dims[0]! + element * elementStep;
      let sum = 0;
      for (let place = 0; place < count; place++) sum += values[first + place * vectorStep]!;
      vectors[image * dimension + element] = sum / count;
    }
  }
}
