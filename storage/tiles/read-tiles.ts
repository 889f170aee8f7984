import type { Allocate, Backend } from '../backend.js';
import { crc32 } from '../checksum.js';
import { formatCount, RESTORE_ADVICE, StoreError } from '../errors.js';

/** Where a tile's bytes lie, and what they must add up to. */
export interface Locator {
  key: string;
  offset: number;
  length: number;
  checksum: number;
  /** What messages call it, if it is no tile. */
  noun?: string;
}

/** Neighbours in a row group lie at most a length prefix apart. */
const MAX_GAP_BYTES = 8;

/** Tiles are read and sent in batches of about this size. */
export const BATCH_BYTES = 4 * 2 ** 20;

function checked(backend: Backend, bytes: Buffer, { key, offset, checksum, noun = 'tile' }: Locator): Buffer {
  if (crc32(bytes) === checksum) return bytes;
  backend.reopen?.(key);
  throw new StoreError(
    `The ${noun} at byte ${formatCount(offset)} of ${key} is damaged: it fails its checksum. ${RESTORE_ADVICE}`,
  );
}

export async function readTile(backend: Backend, locator: Locator, allocate?: Allocate): Promise<Buffer> {
  const bytes = await backend.readRange(locator.key, locator.offset, locator.length, allocate);
  return checked(backend, bytes, locator);
}

export function readTileSync(backend: Backend, locator: Locator): Buffer {
  return checked(backend, backend.readRangeSync(locator.key, locator.offset, locator.length), locator);
}

/** The tiles' bytes, in the order asked for, with one read for each run of neighbours. */
export async function readTiles(
  backend: Backend,
  locators: readonly Locator[],
  allocate?: Allocate,
): Promise<Buffer[]> {
  const runs: Locator[][] = [];
  let previous: Locator | undefined;
  for (const locator of locators) {
    const gap = previous?.key === locator.key ? locator.offset - previous.offset - previous.length : -1;
    if (gap >= 0 && gap <= MAX_GAP_BYTES) runs.at(-1)!.push(locator);
    else runs.push([locator]);
    previous = locator;
  }
  // A failure waits for the other reads, so that none writes into allocated memory after the call.
  const reads = await Promise.allSettled(
    runs.map(async (run) => {
      const { key, offset: start } = run[0]!;
      const last = run.at(-1)!;
      const bytes = await backend.readRange(key, start, last.offset + last.length - start, allocate);
      return run.map((tile) =>
        checked(backend, bytes.subarray(tile.offset - start, tile.offset - start + tile.length), tile),
      );
    }),
  );
  return reads.flatMap((read) => {
    if (read.status === 'rejected') throw read.reason;
    return read.value;
  });
}

/** Cuts a sequence into batches of at least one item that weigh about BATCH_BYTES. */
export function* batchesByBytes<T>(items: Iterable<T>, bytesOf: (item: T) => number): Generator<T[]> {
  let batch: T[] = [];
  let bytes = 0;
  for (const item of items) {
    batch.push(item);
    bytes += bytesOf(item);
    if (bytes < BATCH_BYTES) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (batch.length > 0) yield batch;
}
