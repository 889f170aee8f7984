import type { Rect } from '../../../indexer/pyramid.js';
import { openBackend } from '../../../storage/open-backend.js';
import { Storage } from '../../../storage/storage.js';
import type { Raster } from '../../imaging/raster.js';
import type { CallContext } from '../../jobs/protocol.js';
import type { SlideManifest } from '../../slides/details.js';
import { type PatchScale, readPatches } from '../../slides/patches.js';
import { type EncoderSpec, keptEncoder } from './encoder.js';
import { leaveVectors } from './scratch.js';

export interface ExtractionTask {
  store: string;
  manifest: SlideManifest;
  patches: Rect[];
  scale: PatchScale;
  encoder: EncoderSpec;
  /** The name that the encoder must turn out to have. */
  model: string;
  /** The scratch file for the vectors, as float32 end to end. */
  key: string;
}

/** A slide's tasks follow each other, and share its tile index. */
let kept: { key: string; storage: Storage } | undefined;

export async function run(task: ExtractionTask, context: CallContext): Promise<void> {
  const { manifest, patches } = task;
  const encoder = await keptEncoder(task.model, task.encoder);
  const key = `${task.store} ${manifest.generation}`;
  if (kept?.key !== key) {
    await kept?.storage.close();
    kept = { key, storage: new Storage(openBackend(task.store)) };
  }
  const { storage } = kept;

  const pieces: Float32Array[] = [];
  let images: Raster[] = [];
  let done = 0;
  for await (const image of readPatches({ storage, manifest }, patches, task.scale)) {
    if (images.push(image) < encoder.batchSize && done + images.length < patches.length) continue;
    context.signal.throwIfAborted();
    pieces.push(await encoder.encode(images));
    done += images.length;
    images = [];
  }
  await leaveVectors(storage.backend, task.key, pieces);
}
