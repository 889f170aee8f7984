import { inZOrder } from '../../../indexer/patch-order.js';
import type { Rect } from '../../../indexer/pyramid.js';
import { ConflictError, QueryError } from '../../../storage/errors.js';
import { positionKey } from '../../../storage/vectors/part.js';
import { workAhead } from '../../jobs/work-ahead.js';
import { isStale } from '../../slides/attachments.js';
import type { SlideManifest } from '../../slides/details.js';
import { requireSlide } from '../../slides/lookup.js';
import type { PatchScale } from '../../slides/patches.js';
import { downsampleFor } from '../../slides/region.js';
import { withCurrentSlide } from '../../slides/stored-slide.js';
import type { Store } from '../../store.js';
import type { FeatureBatch } from '../read.js';
import { findShare } from '../sets.js';
import type { SlideSelection } from './selection.js';

interface Extraction {
  store: Store;
  set: string;
  scale: PatchScale;
  patchesPerTask: number;
  tasksAhead: number;
  signal: AbortSignal;
  /** Runs one task. */
  encode(slide: SlideManifest, patches: Rect[]): Promise<Float32Array>;
  /** Told how many patches there are to do, once that is known. */
  onPlanned(patches: number): void;
}

/** The most work that a kill can lose. */
const COMMIT_MS = 5000;

/** Encodes those of the slide's patches that have no row yet, and commits them as it goes. */
export async function extractSlide(
  extraction: Extraction,
  selection: SlideSelection,
): Promise<{ added: number; rows: number }> {
  const { store, set, signal, patchesPerTask } = extraction;
  const { slide } = selection;
  const share = await findShare(store.storage, set, slide.id);
  let append = share !== undefined && !(await isStale(store.storage, share));
  const seen = new Set((append ? await store.features.patches(set, slide.id) : []).map(positionKey));
  const totals = { added: 0, rows: seen.size };
  const patches = (await selection.list()).filter((patch) => seen.size < seen.add(positionKey(patch)).size);
  extraction.onPlanned(patches.length);
  if (append && share!.details.complete && patches.length === 0) return totals;
  checkScale(store, slide, patches, extraction.scale);

  const checkUnchanged = ({ details }: SlideManifest): void => {
    if (details.revision === slide.details.revision) return;
    throw new ConflictError(`"${slide.id}" was replaced during the extraction. Run it again.`);
  };
  const pending: FeatureBatch[] = [];
  // The write has looked the slide up by the time it asks for rows, so these never get a newer revision's name.
  async function* checked(batches: FeatureBatch[]): AsyncGenerator<FeatureBatch> {
    checkUnchanged(await requireSlide(store.storage, slide.id));
    yield* batches;
  }
  const commit = async (complete: boolean): Promise<void> => {
    const options = { append, complete, source: `the model's output for "${slide.id}"` };
    const { added, rows } = await store.features.write(set, slide.id, checked(pending.splice(0)), options);
    Object.assign(totals, { added: totals.added + added, rows });
    append = true;
  };

  const ordered = inZOrder(patches, {
    cellWidth: patches[0]?.width ?? 1,
    cellHeight: patches[0]?.height ?? 1,
  });
  const tasks = Array.from({ length: Math.ceil(ordered.length / patchesPerTask) }, (_, number) =>
    ordered.slice(number * patchesPerTask, (number + 1) * patchesPerTask),
  );
  const batches = workAhead(tasks, extraction.tasksAhead, (some) =>
    withCurrentSlide(store.storage, slide.id, async ({ manifest }) => {
      checkUnchanged(manifest);
      return { patches: some, vectors: await extraction.encode(manifest, some) };
    }),
  );
  // The first commit comes at once, so that a model that gives NaN is found out early.
  let dueMs = 0;
  let left = tasks.length;
  try {
    for await (const batch of batches) {
      pending.push(batch);
      if (--left === 0 || performance.now() < dueMs) continue;
      await commit(false);
      dueMs = performance.now() + COMMIT_MS;
    }
    signal.throwIfAborted();
  } catch (error) {
    if (pending.length > 0) await commit(false).catch(() => undefined);
    throw error;
  }
  await commit(true);
  return totals;
}

/** A row must describe the pixels that its vector was made from. */
function checkScale(
  { storage }: Store,
  manifest: SlideManifest,
  patches: Rect[],
  { size, mpp }: PatchScale,
): void {
  if (mpp === null) return;
  const side = size * downsampleFor({ storage, manifest }, mpp);
  const odd = patches.find(
    ({ width, height }) => Math.max(Math.abs(width - side), Math.abs(height - side)) > 1,
  );
  if (!odd) return;
  throw new QueryError(
    `The query gives a patch of ${odd.width} × ${odd.height} in "${manifest.id}", where ${size} px at ${mpp} µm/px ` +
      `are ${Math.round(side)} level-0 pixels. Leave out mpp to have each rectangle scaled to ${size} px.`,
  );
}
