import { inZOrder } from '../../indexer/patch-order.js';
import type { Rect } from '../../indexer/pyramid.js';
import { ConflictError, MissingFileError } from '../../storage/errors.js';
import type { Storage } from '../../storage/storage.js';
import { BATCH_BYTES } from '../../storage/tiles/read-tiles.js';
import {
  loadPart,
  partsOf,
  positionKey,
  readVectorBytes,
  type VectorRow,
} from '../../storage/vectors/part.js';
import type { ShareManifest } from './details.js';
import { findShare, listShares, requireSet, requireShare } from './sets.js';

export interface FeatureBatch {
  /** In level-0 pixels. A width and height of 0 say that the size isn't known. */
  patches: readonly Rect[];
  /** One vector for each patch, end to end. */
  vectors: Float32Array;
}

export interface FeatureSelection {
  /** By default every slide of the set, ordered by id. */
  slide?: string | undefined;
  /** Only patches that overlap this rectangle of level-0 pixels. */
  bbox?: Rect | undefined;
}

const MAX_BATCH_ROWS = 16_384;

/** One slide's rows of a set as they were when it was opened. It outlives appends, but not a replacement. */
export class Share {
  /** Where each patch lies since an append merged the files that held it. */
  #moved: { manifest: ShareManifest; rows: Map<string, VectorRow> } | undefined;

  private constructor(
    private readonly storage: Storage,
    readonly manifest: ShareManifest,
    /** In Z-order, which is the same whenever this generation is opened. */
    readonly rows: readonly VectorRow[],
  ) {}

  /** If a writer has superseded the manifest and removed its files, this opens the newer one. */
  static async open(storage: Storage, manifest: ShareManifest): Promise<Share> {
    const { dimension, cell, collection } = manifest.details;
    try {
      const parts = await Promise.all(
        partsOf(manifest).map((part) => loadPart(storage.backend, part, dimension)),
      );
      const rows =
        parts.length === 1
          ? parts[0]!.rows
          : inZOrder(
              parts.flatMap((part) => part.rows),
              cell,
            );
      return new Share(storage, manifest, rows);
    } catch (error) {
      if (!(error instanceof MissingFileError)) throw error;
      const current = await requireShare(storage, collection, manifest.id);
      if (current.generation === manifest.generation) throw error;
      return Share.open(storage, current);
    }
  }

  /** Those that overlap the rectangle. A patch of unknown size counts as its corner. */
  rowsWithin(area: Rect | undefined): readonly VectorRow[] {
    if (!area) return this.rows;
    return this.rows.filter(
      ({ x, y, width, height }) =>
        x < area.x + area.width &&
        y < area.y + area.height &&
        x + (width || 1) > area.x &&
        y + (height || 1) > area.y,
    );
  }

  /** The vectors of any of its rows, end to end, in the order asked for. */
  async readVectors(rows: readonly VectorRow[]): Promise<Float32Array> {
    const { dimension } = this.manifest.details;
    const vectors = new Float32Array(rows.length * dimension);
    const bytes = new Uint8Array(vectors.buffer);
    (await this.#readBytes(rows)).forEach((vector, at) => bytes.set(vector, at * 4 * dimension));
    return vectors;
  }

  /** A few megabytes at a time. */
  async *batches(rows = this.rows): AsyncGenerator<FeatureBatch> {
    const step = Math.min(MAX_BATCH_ROWS, Math.ceil(BATCH_BYTES / 4 / this.manifest.details.dimension));
    for (let start = 0; start < rows.length; start += step) {
      const some = rows.slice(start, start + step);
      yield { patches: some.map(toPatch), vectors: await this.readVectors(some) };
    }
  }

  async #readBytes(rows: readonly VectorRow[]): Promise<Uint8Array[]> {
    const { storage, manifest } = this;
    const moved = this.#moved;
    try {
      return await readVectorBytes(
        storage.backend,
        moved ? rows.map((row) => moved.rows.get(positionKey(row))!) : rows,
      );
    } catch (error) {
      if (!(error instanceof MissingFileError)) throw error;
      const current = await findShare(storage, manifest.details.collection, manifest.id);
      if (current?.generation === (moved?.manifest ?? manifest).generation) throw error;
      const newer = current && (await Share.open(storage, current));
      if (newer?.manifest.details.revision !== manifest.details.revision) {
        throw new ConflictError(
          `The features of "${manifest.id}" were replaced or removed while being read. Try again.`,
        );
      }
      this.#moved = {
        manifest: newer.manifest,
        rows: new Map(newer.rows.map((row) => [positionKey(row), row])),
      };
      return this.#readBytes(rows);
    }
  }
}

export const toPatch = ({ x, y, width, height }: Rect): Rect => ({ x, y, width, height });

export async function selectShares(
  storage: Storage,
  name: string,
  slide: string | undefined,
): Promise<ShareManifest[]> {
  if (slide !== undefined) return [await requireShare(storage, name, slide)];
  await requireSet(storage, name);
  return listShares(storage, name);
}

export async function* readFeatures(
  storage: Storage,
  name: string,
  { slide, bbox }: FeatureSelection,
): AsyncGenerator<FeatureBatch & { fileID: string }> {
  for (const manifest of await selectShares(storage, name, slide)) {
    const share = await Share.open(storage, manifest);
    for await (const batch of share.batches(share.rowsWithin(bbox))) yield { fileID: manifest.id, ...batch };
  }
}
