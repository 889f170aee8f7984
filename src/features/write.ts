import { cellUnder, type CellSize, inZOrder } from '../../indexer/patch-order.js';
import type { Rect } from '../../indexer/pyramid.js';
import { scratchFolder, withItem } from '../../storage/commit.js';
import { ConflictError, UsageError } from '../../storage/errors.js';
import { readLayout } from '../../storage/layout.js';
import { problemWithId } from '../../storage/names.js';
import type { Storage } from '../../storage/storage.js';
import { loadPart, type Part, partsOf, positionKey, type VectorRow } from '../../storage/vectors/part.js';
import { type NewRow, writePart } from '../../storage/vectors/write-part.js';
import { attachmentFolders, attachmentKey, isStale } from '../slides/attachments.js';
import type { SlideManifest } from '../slides/details.js';
import { findSlideIgnoringCase } from '../slides/lookup.js';
import { checkBatch } from './check-batch.js';
import { featureCollection, type ShareManifest } from './details.js';
import type { FeatureBatch } from './read.js';
import { requireSet } from './sets.js';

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

export type FeatureBatches = Iterable<FeatureBatch> | AsyncIterable<FeatureBatch>;

/** More than this goes to sorted scratch files, which are then merged. */
const HELD_BYTES = 32 * 2 ** 20;
/** Orders the rows of a slide that isn't stored. */
const ASSUMED_CELL = { cellWidth: 256, cellHeight: 256 };

/** Commits all the batches, or none. A batch's arrays may be used again once the next is asked for. */
export async function writeFeatures(
  storage: Storage,
  name: string,
  fileID: string,
  batches: FeatureBatches,
  { append = false, complete, source = `the features for "${fileID}"`, signal }: WriteFeaturesOptions = {},
): Promise<WriteFeaturesResult> {
  const { backend } = storage;
  const problem = problemWithId(fileID);
  if (problem) throw new UsageError(`${JSON.stringify(fileID)} can't be a slide's id: ${problem}.`);
  await readLayout(backend);
  const { dimension } = (await requireSet(storage, name)).details;
  const collection = featureCollection(name);
  const folders = attachmentFolders(collection, fileID);

  return withItem(
    backend,
    { manifestKey: attachmentKey(collection, fileID), id: fileID, signal },
    async (writer) => {
      const slide = await findSlideIgnoringCase(storage, fileID);
      for (const other of [slide, writer.previous]) checkSameCase(fileID, other?.id);
      const base = append ? (writer.previous as ShareManifest | undefined) : undefined;
      if (append && writer.damage) throw writer.damage;
      if (base && (await isStale(storage, base))) {
        throw new ConflictError(
          `"${fileID}" was replaced after its features in "${name}" were made. Replace them too, instead of appending.`,
        );
      }
      const { cell, tileIndexOf } = await gridOf(storage, slide);
      const parts = await Promise.all(
        (base ? partsOf(base) : []).map((part) => loadPart(backend, part, dimension)),
      );
      const result = {
        fileID,
        added: 0,
        skipped: 0,
        rows: 0,
        complete: complete ?? (!append || Boolean(base?.details.complete)),
      };

      const produce = async (generation: string) => {
        const write = (
          rows: (NewRow | VectorRow)[],
          vectorsKey: string,
          positionsKey: string,
          scratch = false,
        ) =>
          writePart(backend, {
            vectorsKey,
            positionsKey,
            scratch,
            dimension,
            rows: inZOrder(rows, cell),
            tileIndexOf,
          });
        const seen = new Set<string>();
        const runs: Part[] = [];
        let held: NewRow[] = [];
        let heldBytes = 0;
        for await (const batch of batches) {
          signal?.throwIfAborted();
          checkBatch(batch, dimension, source, seen.size + result.skipped);
          for (const [row, { x, y, width, height }] of batch.patches.entries()) {
            const key = positionKey({ x, y, width, height });
            if (seen.has(key) || parts.some((part) => part.has(key))) {
              result.skipped++;
              continue;
            }
            seen.add(key);
            const { buffer, byteOffset } = batch.vectors;
            held.push({
              x,
              y,
              width,
              height,
              bytes: Buffer.from(new Uint8Array(buffer, byteOffset + 4 * dimension * row, 4 * dimension)),
            });
            if ((heldBytes += 4 * dimension) < HELD_BYTES) continue;
            const stem = `${scratchFolder(generation)}/${runs.length}`;
            runs.push(await write(held, `${stem}.vectors`, `${stem}.positions`, true));
            [held, heldBytes] = [[], 0];
          }
        }
        result.added = seen.size;
        result.rows = seen.size + (base?.details.rows ?? 0);
        seen.clear();

        const regridded =
          base?.details.cell.cellWidth !== cell.cellWidth || base.details.cell.cellHeight !== cell.cellHeight;
        const merged = parts.splice(partsToKeep(parts, result.added, regridded || complete === true));
        const rows = [...merged, ...runs].flatMap<NewRow | VectorRow>((part) => part.rows).concat(held);
        const [vectorsKey, positionsKey] = folders.map((folder) => `${folder}/${generation}.parquet`);
        if (rows.length > 0) parts.push(await write(rows, vectorsKey!, positionsKey!));
        if ((await requireSet(storage, name)).details.dimension !== dimension)
          throw new ConflictError(`Feature set "${name}" was made anew during this write. Try again.`);
        const details: ShareManifest['details'] = {
          collection: name,
          slideRevision: slide?.details.revision ?? null,
          revision: base?.details.revision ?? generation,
          rows: result.rows,
          dimension,
          complete: result.complete,
          cell,
        };
        return {
          kind: collection.kind,
          id: fileID,
          details,
          files: parts.flatMap(({ files }) => [files.vectors, files.positions]),
        };
      };
      await writer.write(folders, produce, { replace: !append });
      return result;
    },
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
  throw new ConflictError(`"${fileID}" differs only in letter case from slide "${otherID}". Use that id.`);
}

/** A stored tileIndex is 0 while the slide isn't stored. */
async function gridOf(
  storage: Storage,
  slide: SlideManifest | undefined,
): Promise<{ cell: CellSize; tileIndexOf: (patch: Rect) => number }> {
  if (!slide) return { cell: ASSUMED_CELL, tileIndexOf: () => 0 };
  const { cellWidth, cellHeight } = slide.details.levels[0]!;
  const cell = { cellWidth, cellHeight };
  const index = slide.details.tiling === 'adaptive' ? await storage.tileIndex(slide) : undefined;
  return {
    cell,
    tileIndexOf(patch) {
      const key = cellUnder(patch, cell);
      return index?.columns.tileIndex[index.rowCovering(0, key)] ?? key;
    },
  };
}
