import { openBackend } from '../../../storage/open-backend.js';
import { type Locator, readTiles } from '../../../storage/tiles/read-tiles.js';
import { type EncoderSpec, keptEncoder } from '../../features/extract/encoder.js';
import { leaveVectors } from '../../features/extract/scratch.js';
import type { Raster } from '../../imaging/raster.js';
import type { CallContext } from '../../jobs/protocol.js';
import { decodeColours, withGrey } from '../decode/index.js';
import { pixelVector } from './pixels.js';

export interface ImageEncodingTask {
  store: string;
  images: (Locator & { path: string })[];
  /** Without a `model`, the vectors are the grey pixels at its `size`. */
  encoder: EncoderSpec;
  /** The name that a model must turn out to have. */
  model: string;
  /** The scratch file for the vectors. */
  key: string;
}

export async function run(task: ImageEncodingTask, { signal }: CallContext): Promise<void> {
  const encoder = task.encoder.model === undefined ? undefined : await keptEncoder(task.model, task.encoder);
  const backend = openBackend(task.store);
  try {
    const files = await readTiles(backend, task.images);
    const pieces: Float32Array[] = [];
    const batch: Raster[] = [];
    for (const [at, file] of files.entries()) {
      signal.throwIfAborted();
      const { path } = task.images[at]!;
      if (!encoder) pieces.push(await withGrey(file, path, (grey) => pixelVector(grey, task.encoder.size)));
      else if (batch.push(await decodeColours(file, path)) === encoder.batchSize || at === files.length - 1)
        pieces.push(await encoder.encode(batch.splice(0)));
    }
    await leaveVectors(backend, task.key, pieces);
  } finally {
    await backend.close();
  }
}
