import { type Part, positionKey, type VectorRow } from '../../storage/vectors/part.js';
import type { NewRow } from '../../storage/vectors/write-part.js';
import { checkBatch } from './check-batch.js';
import type { FeatureBatch } from './read.js';

export type FeatureBatches = Iterable<FeatureBatch> | AsyncIterable<FeatureBatch>;

/** More vectors than this go to a sorted scratch file. */
const HELD_BYTES = 32 * 2 ** 20;

interface Gathering {
  dimension: number;
  source: string;
  /** Their patches are passed over. */
  stored: readonly Part[];
  spill: (rows: NewRow[], run: number) => Promise<Part>;
  signal: AbortSignal | undefined;
}

/** The checked rows of the patches that are new, of which only the last have their vectors in memory. */
export async function gatherRows(
  batches: FeatureBatches,
  { dimension, source, stored, spill, signal }: Gathering,
): Promise<{ rows: (NewRow | VectorRow)[]; skipped: number }> {
  const length = 4 * dimension;
  const seen = new Set<string>();
  const runs: Part[] = [];
  let held: NewRow[] = [];
  let skipped = 0;
  for await (const batch of batches) {
    signal?.throwIfAborted();
    checkBatch(batch, dimension, source, seen.size + skipped);
    const { buffer, byteOffset } = batch.vectors;
    for (const [row, patch] of batch.patches.entries()) {
      const key = positionKey(patch);
      if (seen.has(key) || stored.some((part) => part.has(key))) {
        skipped++;
        continue;
      }
      seen.add(key);
      const { x, y, width, height } = patch;
      const bytes = Buffer.from(new Uint8Array(buffer, byteOffset + row * length, length));
      if (held.push({ x, y, width, height, bytes }) * length < HELD_BYTES) continue;
      runs.push(await spill(held, runs.length));
      held = [];
    }
  }
  return { rows: [...runs.flatMap((run) => run.rows), ...held], skipped };
}
