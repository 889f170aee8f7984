import { isDeepStrictEqual } from 'node:util';
import { inZOrder } from '../../indexer/patch-order.js';
import { type ItemWriter, withItem } from '../../storage/commit.js';
import { ConflictError, UsageError } from '../../storage/errors.js';
import { scratchFolder } from '../../storage/intents.js';
import { ensureLayout, type Layout } from '../../storage/layout.js';
import { problemWithId } from '../../storage/names.js';
import type { Storage } from '../../storage/storage.js';
import { loadPart, type Part, partsOf, type VectorRow } from '../../storage/vectors/part.js';
import { type NewPart, writePart } from '../../storage/vectors/write-part.js';
import { findImageSetIgnoringCase } from '../images/lookup.js';
import { attachmentFolders, attachmentKey, isStale } from '../slides/attachments.js';
import { findSlideIgnoringCase } from '../slides/lookup.js';
import { featureCollection, type FeatureSetSettings, type ShareManifest } from './details.js';
import { type FeatureBatches, gatherRows } from './gather-rows.js';
import { patchGrid } from './grid.js';
import { checkSet, ensureSet, requireSet } from './sets.js';

export type { FeatureBatches };

export interface WriteFeaturesOptions {
  /** Keep the slide's rows and add to them, passing over patches that are there already. By default they are replaced. */
  append?: boolean | undefined;
  /** Whether the slide now has all its rows. By default yes when replacing, and as it was when appending. */
  complete?: boolean | undefined;
  /** What errors call the rows' origin. */
  source?: string | undefined;
  signal?: AbortSignal | undefined;
}

export interface WriteFeaturesResult {
  fileID: string;
  added: number;
  /** Rows for a patch that already had one, which was kept. */
  skipped: number;
  /** The slide's rows in the set now. */
  rows: number;
  complete: boolean;
}

export interface WriteOptions extends WriteFeaturesOptions {
  /** More rows, known to be sound and new, whose vectors lie in scratch files. They are copied only once. */
  staged?: readonly VectorRow[];
  /** Makes the set only once the rows have proved sound, so that a refused file leaves no empty set. */
  create?: { settings: FeatureSetSettings; layout: Partial<Layout> };
  /** The positions are not level-0 pixels. If the slide has yet to arrive, that makes the share stale. */
  unplaced?: boolean;
}

/** Commits all the batches, or none. A batch's arrays may be used again once the next is asked for. */
export async function writeFeatures(
  storage: Storage,
  name: string,
  fileID: string,
  batches: FeatureBatches,
  options: WriteOptions = {},
): Promise<WriteFeaturesResult> {
  const { backend } = storage;
  const { append = false, source = `the features for "${fileID}"`, create, signal } = options;
  const problem = problemWithId(fileID);
  if (problem) throw new UsageError(`${JSON.stringify(fileID)} can't be a slide's id: ${problem}.`);
  if (create) await checkSet(storage, name, create.settings);
  const { dimension } = create?.settings ?? (await requireSet(storage, name)).details;
  await ensureLayout(backend, create?.layout ?? {});
  const collection = featureCollection(name);
  const folders = attachmentFolders(collection, fileID);

  async function change(writer: ItemWriter): Promise<WriteFeaturesResult> {
    const slide = await findSlideIgnoringCase(storage, fileID);
    const owner = slide ?? (await findImageSetIgnoringCase(storage, fileID));
    for (const other of [owner, writer.previous]) checkSameCase(fileID, other?.id);
    const base = append ? await shareToExtend(storage, writer) : undefined;
    const { cell, tileIndexOf } = await patchGrid(storage, slide);
    const parts = await Promise.all(
      (base ? partsOf(base) : []).map((part) => loadPart(backend, part, dimension)),
    );
    const complete = options.complete ?? (!append || Boolean(base?.details.complete));
    const result = { fileID, added: 0, skipped: 0, rows: base?.details.rows ?? 0, complete };

    const write = (
      rows: NewPart['rows'],
      [vectorsKey, positionsKey]: string[],
      scratch = false,
    ): Promise<Part> =>
      writePart(backend, {
        vectorsKey: vectorsKey!,
        positionsKey: positionsKey!,
        scratch,
        dimension,
        rows: inZOrder(rows, cell),
        tileIndexOf,
      });

    const produce = async (
      generation: string,
    ): Promise<Omit<ShareManifest, 'generation' | 'committedAt'>> => {
      const spill = (rows: NewPart['rows'], run: number): Promise<Part> =>
        write(
          rows,
          ['vectors', 'positions'].map((role) => `${scratchFolder(generation)}/${run}.${role}`),
          true,
        );
      const added = await gatherRows(batches, { dimension, source, stored: parts, spill, signal });
      added.rows = added.rows.concat(options.staged ?? []);
      result.added = added.rows.length;
      result.skipped = added.skipped;
      result.rows += result.added;

      const mergeAll = options.complete === true || !isDeepStrictEqual(base?.details.cell, cell);
      // With no tile keys to fill in, a lone part in the right order is already what a merge would make.
      const settled =
        !slide && result.added === 0 && parts.length === 1 && isDeepStrictEqual(base?.details.cell, cell);
      const merged = parts.splice(settled ? 1 : partsToKeep(parts, result.added, mergeAll));
      const rows = [...merged.flatMap((part) => part.rows), ...added.rows];
      const keys = folders.map((folder) => `${folder}/${generation}.parquet`);
      if (rows.length > 0) parts.push(await write(rows, keys));

      // The set may have been removed, or made anew, meanwhile.
      if (create) await ensureSet(storage, name, create.settings);
      else await requireSet(storage, name).then(() => checkSet(storage, name, { dimension }));
      const details: ShareManifest['details'] = {
        collection: name,
        slideRevision:
          owner?.details.revision ?? (options.unplaced ? 'unplaced' : (base?.details.slideRevision ?? null)),
        revision: base?.details.revision ?? generation,
        rows: result.rows,
        dimension,
        complete,
        cell,
      };
      const files = parts.flatMap((part) => [part.files.vectors, part.files.positions]);
      return { kind: collection.kind, id: fileID, details, files };
    };
    await writer.write(folders, produce, { replace: !append });
    return result;
  }
  return withItem(backend, { manifestKey: attachmentKey(collection, fileID), id: fileID, signal }, change);
}

async function shareToExtend(storage: Storage, writer: ItemWriter): Promise<ShareManifest | undefined> {
  if (writer.damage) throw writer.damage;
  const share = writer.previous as ShareManifest | undefined;
  if (!share || !(await isStale(storage, share))) return share;
  throw new ConflictError(
    `The rows of "${share.id}" in "${share.details.collection}" are stale: it has been replaced since. ` +
      'Replace them, instead of appending.',
  );
}

/** Each part stays over twice the size of the next, so a row is rewritten only a logarithmic number of times. */
function partsToKeep(parts: readonly Part[], added: number, mergeAll: boolean): number {
  if (mergeAll) return 0;
  let kept = parts.length;
  for (let rows = added; kept > 0 && parts[kept - 1]!.rows.length <= 2 * rows;)
    rows += parts[--kept]!.rows.length;
  return kept;
}

function checkSameCase(fileID: string, otherID = fileID): void {
  if (otherID === fileID) return;
  throw new ConflictError(`"${fileID}" differs only in letter case from "${otherID}". Use that id.`);
}
