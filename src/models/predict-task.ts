import { InputError } from '../../storage/errors.js';
import { openBackend } from '../../storage/open-backend.js';
import { type EncoderSpec, keptEncoder } from '../features/extract/encoder.js';
import { InputFile } from '../formats/input-file.js';
import { decodeColours, withGrey } from '../images/decode/index.js';
import { pixelVector } from '../images/features/pixels.js';
import type { CallContext } from '../jobs/protocol.js';
import type { ModelManifest, Verdict } from './details.js';
import { outputsFor, verdictOf } from './metrics.js';
import { readWeights } from './stored.js';

/** A verdict, or why the file can't be read. */
export type ImagePrediction = { path: string } & (Verdict | { error: string });

export interface PredictionTask {
  store: string;
  model: ModelManifest;
  /** Without a `model`, the vectors are the grey pixels at its `size`. With one, it must turn out to have this `name`. */
  encoder: EncoderSpec & { name?: string };
  files: { path: string; fullPath: string }[];
}

export async function run(task: PredictionTask, { signal }: CallContext): Promise<ImagePrediction[]> {
  const { name, ...spec } = task.encoder;
  const encoder = name === undefined ? undefined : await keptEncoder(name, spec);
  const backend = openBackend(task.store);
  const weights = await readWeights({ backend }, task.model).finally(() => backend.close());
  const results: ImagePrediction[] = [];
  for (const { path, fullPath } of task.files) {
    signal.throwIfAborted();
    try {
      const file = await InputFile.open(fullPath, path);
      const bytes = await file.read(0, file.size, 'the image').finally(() => file.close());
      const vector = encoder
        ? await encoder.encode([await decodeColours(bytes, path)])
        : await withGrey(bytes, path, (grey) => pixelVector(grey, spec.size));
      results.push({ path, ...verdictOf(task.model.details, outputsFor(weights, vector)) });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      results.push({ path, error: error.message });
    }
  }
  return results;
}
