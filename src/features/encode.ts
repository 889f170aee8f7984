import { ConflictError } from '../../storage/errors.js';
import type { Storage } from '../../storage/storage.js';
import { npyHeader } from '../formats/npy.js';
import { encodeResult, type OutputFormat } from '../query/output/index.js';
import { type Batch, primed, type ResultColumn } from '../query/result.js';
import { RESULT_TYPES } from '../query/tile-result.js';
import { findSlide } from '../slides/lookup.js';
import type { ShareManifest } from './details.js';
import { patchGrid } from './grid.js';
import { type FeatureBatch, type FeatureSelection, selectShares, Share } from './read.js';
import { requireSet } from './sets.js';

interface EncodedSelection extends FeatureSelection {
  /** False for positions alone, which as .npy are an N × 4 array of x, y, width and height. */
  vectors?: boolean | undefined;
}

const COLUMNS: ResultColumn[] = [
  { name: 'fileID', ...RESULT_TYPES.constantText },
  ...['x', 'y', 'width', 'height'].map((name) => ({ name, ...RESULT_TYPES.int64 })),
  { name: 'vector', type: { kind: 'list', item: { kind: 'float32' } }, sqlType: 'FLOAT[]' },
  { name: 'tileIndex', ...RESULT_TYPES.int64 },
];

/** A set's rows as the bytes of a file, by slide and then in Z-order. An early failure is thrown before any. */
export async function encodeFeatures(
  storage: Storage,
  name: string,
  selection: EncodedSelection,
  format: OutputFormat | 'npy',
): Promise<AsyncIterable<Uint8Array>> {
  const { dimension } = (await requireSet(storage, name)).details;
  const shares = await selectShares(storage, name, selection.slide);
  if (format === 'npy') return primed(encodeNpy(storage, shares, dimension, selection));
  const { vectors: withVectors = true } = selection;

  async function* batches(): AsyncGenerator<Batch> {
    for (const manifest of shares) {
      const { tileIndexOf } = await patchGrid(storage, await findSlide(storage, manifest.id));
      for await (const { patches, vectors } of selected(storage, manifest, selection)) {
        yield patches.map((patch, row) => [
          manifest.id,
          patch.x,
          patch.y,
          patch.width || null,
          patch.height || null,
          ...(withVectors ? [vectors.subarray(row * dimension, (row + 1) * dimension)] : []),
          tileIndexOf(patch) || null,
        ]);
      }
    }
  }
  const columns = COLUMNS.filter((column) => withVectors || column.name !== 'vector');
  return encodeResult({ columns, batches: await primed(batches()) }, format);
}

async function* selected(
  storage: Storage,
  manifest: ShareManifest,
  { bbox, vectors = true }: EncodedSelection,
): AsyncGenerator<FeatureBatch> {
  const share = await Share.open(storage, manifest);
  const rows = share.rowsWithin(bbox);
  if (vectors) yield* share.batches(rows);
  else if (rows.length > 0) yield { patches: rows, vectors: new Float32Array() };
}

export async function* encodeNpy(
  storage: Storage,
  shares: ShareManifest[],
  dimension: number,
  selection: EncodedSelection,
): AsyncGenerator<Uint8Array> {
  const { bbox, vectors: withVectors = true } = selection;
  let rows = 0;
  for (const share of shares)
    rows += bbox ? (await Share.open(storage, share)).rowsWithin(bbox).length : share.details.rows;
  yield withVectors ? npyHeader('f4', [rows, dimension]) : npyHeader('i8', [rows, 4]);
  for (const share of shares) {
    for await (const { patches, vectors } of selected(storage, share, selection)) {
      rows -= patches.length;
      const values = withVectors
        ? vectors
        : BigInt64Array.from(
            patches.flatMap(({ x, y, width, height }) => [x, y, width, height]),
            BigInt,
          );
      yield new Uint8Array(values.buffer);
    }
  }
  if (rows !== 0) throw new ConflictError('The feature set changed while it was read. Try again.');
}
