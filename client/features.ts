import type { Table } from 'apache-arrow';
import { arrowBatches, arrowTable } from './arrow.js';
import { checkWhole } from './errors.js';
import { encodeBatch, type FeatureBatch, featureBatches, joinBatches } from './feature-batches.js';
import type { SqlParameters } from './sql/query.js';
import { type Abortable, type Call, type Rect, route, type Transport } from './transport.js';

/** What makes the vectors of one set comparable. */
export interface FeatureSetSettings {
  dimension: number;
  model?: string | null | undefined;
  /** The side of a patch as the model saw it, in pixels at `mpp`. */
  patchSize?: number | null | undefined;
  mpp?: number | null | undefined;
  preprocessing?: Record<string, unknown> | null | undefined;
}

export interface FeatureSetInfo extends Required<FeatureSetSettings> {
  name: string;
  slideCount: number;
  rows: number;
  staleSlides: number;
  incompleteSlides: number;
  storedBytes: number;
}

export interface FeatureShareInfo {
  fileID: string;
  rows: number;
  /** Whether its writer has said that no more rows will come. */
  complete: boolean;
  /** Whether the slide has been replaced since. */
  stale: boolean;
  storedBytes: number;
  generation: string;
}

export interface FeatureSelection extends Abortable {
  /** By default every slide of the set. */
  slide?: string | undefined;
  /** Only patches that overlap this rectangle. */
  bbox?: Rect | undefined;
}

export interface WriteFeaturesOptions extends Abortable {
  /** Keep the slide's rows, and pass over patches that are there already. By default they are replaced. */
  append?: boolean | undefined;
  /** Whether the slide now has all its rows. By default yes when replacing, and as it was when appending. */
  complete?: boolean | undefined;
}

export interface WriteFeaturesResult {
  fileID: string;
  added: number;
  /** Patches that already had a row, which was kept. */
  skipped: number;
  /** The slide's rows in the set now. */
  rows: number;
  complete: boolean;
}

export interface FillOptions<Patch> extends Abortable {
  patches: readonly Patch[];
  /** One vector for each of these patches, end to end. */
  compute: (patches: Patch[]) => Float32Array | Promise<Float32Array>;
  /** The patches in each call and commit: 1,024 by default. */
  batchSize?: number | undefined;
}

export type SearchOptions = (
  { vector: ArrayLike<number> } | { like: { fileID: string; x: number; y: number } }
) &
  Abortable & {
    /** 10 by default. */
    k?: number | undefined;
    metric?: 'cosine' | 'l2' | undefined;
    /** A SQL condition on the set's columns. */
    where?: string | undefined;
    params?: SqlParameters | undefined;
    /** Compare with every vector, whatever the size of the set. */
    exact?: boolean | undefined;
  };

export interface Match extends Rect {
  fileID: string;
  distance: number;
  /** There if the slide has been replaced since the vector was made. */
  stale?: true;
  /** There if the row is an image of an image set, which hasn't been replaced since. */
  path?: string;
}

export interface SearchResult {
  /** Nearest first. */
  matches: Match[];
  /** The patch that `like` named. */
  like?: Rect & { fileID: string };
}

export class Features {
  readonly #transport: Transport;

  /** @internal */
  constructor(transport: Transport) {
    this.#transport = transport;
  }

  async list({ signal }: Abortable = {}): Promise<FeatureSetInfo[]> {
    return this.#transport.json('v1/features', { signal });
  }

  /** A set, with each slide's share of it. */
  async info(
    set: string,
    { signal }: Abortable = {},
  ): Promise<FeatureSetInfo & { slides: FeatureShareInfo[] }> {
    return this.#transport.json(route`v1/features/${set}/slides`, { signal });
  }

  /** Throws ConflictError if the set exists with other settings. */
  async create(
    set: string,
    settings: FeatureSetSettings,
    { signal }: Abortable = {},
  ): Promise<FeatureSetInfo> {
    return this.#transport.json(route`v1/features/${set}`, { method: 'PUT', json: settings, signal });
  }

  async remove(set: string, { signal }: Abortable = {}): Promise<void> {
    await this.#transport.bytes(route`v1/features/${set}`, { method: 'DELETE', signal });
  }

  /** Removes one slide's rows. */
  async removeSlide(set: string, fileID: string, { signal }: Abortable = {}): Promise<void> {
    await this.#transport.bytes(route`v1/features/${set}/slides/${fileID}`, { method: 'DELETE', signal });
  }

  /** Rows in batches as they arrive, by slide and then in Z-order. */
  read(
    set: string,
    { signal, ...search }: FeatureSelection = {},
  ): AsyncGenerator<FeatureBatch & { fileID: string }> {
    return this.#batches(set, { search, signal });
  }

  /** One slide's rows in one batch. */
  async readSlide(
    set: string,
    fileID: string,
    { bbox, signal }: Omit<FeatureSelection, 'slide'> = {},
  ): Promise<FeatureBatch> {
    return this.#joined(set, { search: { slide: fileID, bbox }, signal });
  }

  async readArrow(set: string, { signal, ...search }: FeatureSelection = {}): Promise<Table> {
    return arrowTable(this.#transport, route`v1/features/${set}`, { search, signal });
  }

  /** The patches of a slide that have a row. */
  async patches(set: string, fileID: string, { signal }: Abortable = {}): Promise<readonly Rect[]> {
    const { slides } = await this.info(set, { signal });
    if (!slides.some((share) => share.fileID === fileID)) return [];
    return (await this.#joined(set, { search: { slide: fileID, vectors: false }, signal })).patches;
  }

  /** Replaces or appends to one slide's rows, in one commit. The slide need not be stored. */
  async write(
    set: string,
    fileID: string,
    batch: FeatureBatch,
    { append, complete, signal }: WriteFeaturesOptions = {},
  ): Promise<WriteFeaturesResult> {
    return this.#transport.json(route`v1/features/${set}/slides/${fileID}`, {
      method: append ? 'POST' : 'PUT',
      body: await encodeBatch(batch),
      contentType: 'application/vnd.apache.arrow.stream',
      search: { complete },
      signal,
    });
  }

  /** Computes and commits, batch by batch, the patches that have no row yet. Run again, it resumes. */
  async fill<Patch extends Rect>(
    set: string,
    fileID: string,
    { patches, compute, batchSize = 1024, signal }: FillOptions<Patch>,
  ): Promise<WriteFeaturesResult> {
    checkWhole({ batchSize }, 1);
    const keyOf = ({ x, y, width, height }: Rect): string => [x, y, width, height].join();
    const done = new Set((await this.patches(set, fileID, { signal })).map(keyOf));
    const missing = patches.filter((patch) => !done.has(keyOf(patch)));
    for (let start = 0, added = 0; ; start += batchSize) {
      const some = missing.slice(start, start + batchSize);
      const vectors = some.length > 0 ? await compute(some) : new Float32Array();
      const complete = start + batchSize >= missing.length;
      const result = await this.write(
        set,
        fileID,
        { patches: some, vectors },
        { append: true, complete, signal },
      );
      added += result.added;
      if (complete) return { ...result, added, skipped: patches.length - added };
    }
  }

  /** The patches nearest to a vector, or most like a stored patch. */
  async search(set: string, { signal, ...options }: SearchOptions): Promise<SearchResult> {
    const json =
      'vector' in options && options.vector ? { ...options, vector: Array.from(options.vector) } : options;
    return this.#transport.json(route`v1/features/${set}/search`, { method: 'POST', json, signal });
  }

  async *#batches(set: string, call: Call): AsyncGenerator<FeatureBatch & { fileID: string }> {
    for await (const batch of arrowBatches(this.#transport, route`v1/features/${set}`, call))
      yield* featureBatches(batch);
  }

  async #joined(set: string, call: Call): Promise<FeatureBatch> {
    const batches: FeatureBatch[] = [];
    for await (const batch of this.#batches(set, call)) batches.push(batch);
    return joinBatches(batches);
  }
}
