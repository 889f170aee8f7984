import type { Rect } from '../../indexer/pyramid.js';
import { removeAttachment } from '../slides/attachments.js';
import type { Store } from '../store.js';
import {
  describeSet,
  type FeatureSetInfo,
  type FeatureSetSettings,
  type FeatureShareInfo,
} from './details.js';
import type { ExportFeaturesOptions, ExportFeaturesResult } from './export.js';
import type { ImportFeaturesOptions, ImportFeaturesResult } from './import.js';
import type { ExtractOptions, ExtractReport } from './extract/report.js';
import { type FeatureBatch, type FeatureSelection, readFeatures, Share, toPatch } from './read.js';
import { type IndexOptions, SearchEngine } from './search/engine.js';
import type { SearchOptions, SearchResult } from './search/request.js';
import type { IndexReport } from './search/update-index.js';
import {
  describeShares,
  ensureSet,
  findShare,
  listSets,
  removeSet,
  requireSet,
  requireShare,
} from './sets.js';
import type { FeatureBatches, WriteFeaturesOptions, WriteFeaturesResult } from './write.js';

/** A store's feature sets. What is heavy loads when it is first used. */
export class Features {
  #searches: SearchEngine | undefined;

  /** @internal */
  constructor(private readonly store: Store) {}

  /** Every set, ordered by name. */
  async list(): Promise<FeatureSetInfo[]> {
    const { storage } = this.store;
    const sets: FeatureSetInfo[] = [];
    for (const set of await listSets(storage))
      sets.push(describeSet(set, await describeShares(storage, set.id)));
    return sets;
  }

  /** A set, with each slide's share of it. Throws NotFoundError if there is none. */
  async info(name: string): Promise<FeatureSetInfo & { slides: FeatureShareInfo[] }> {
    const set = await requireSet(this.store.storage, name);
    const slides = await describeShares(this.store.storage, name);
    return { ...describeSet(set, slides), slides };
  }

  /** Makes a set, and answers whether it is new. Throws ConflictError if it exists with other settings. */
  create(name: string, settings: FeatureSetSettings): Promise<boolean> {
    return ensureSet(this.store.storage, name, settings, this.store.wishedLayout);
  }

  /** Replaces or appends to one slide's rows, in one commit. The slide need not be stored. */
  async write(
    name: string,
    fileID: string,
    batches: FeatureBatch | FeatureBatches,
    options: WriteFeaturesOptions = {},
  ): Promise<WriteFeaturesResult> {
    const { writeFeatures } = await import('./write.js');
    return writeFeatures(
      this.store.storage,
      name,
      fileID,
      'patches' in batches ? [batches] : batches,
      options,
    );
  }

  /** Encodes the patches that have no row yet, committing as it goes. A slide that fails is in the report. */
  async extract(name: string, options: ExtractOptions = {}): Promise<ExtractReport> {
    return (await import('./extract/extract.js')).extractFeatures(this.store, name, options);
  }

  /** The patches of a slide that have a row, in Z-order: what a resumed writer can pass over. */
  async patches(name: string, fileID: string): Promise<Rect[]> {
    const { storage } = this.store;
    await requireSet(storage, name);
    const share = await findShare(storage, name, fileID);
    return share ? (await Share.open(storage, share)).rows.map(toPatch) : [];
  }

  /** Rows in batches of a few megabytes, by slide and then in Z-order. */
  read(name: string, selection: FeatureSelection = {}): AsyncGenerator<FeatureBatch & { fileID: string }> {
    return readFeatures(this.store.storage, name, selection);
  }

  /** The patches whose vectors are nearest to a vector, or to a stored patch's. */
  search(name: string, options: SearchOptions): Promise<SearchResult> {
    return this.#searchEngine().search(name, options);
  }

  /** Checks a set's search index and brings it up to date. Searches also do that, in the background. */
  index(name: string, options: IndexOptions = {}): Promise<IndexReport> {
    return this.#searchEngine().index(name, options);
  }

  /** @internal The update of an index that a search has begun. */
  get indexing(): Promise<void> | undefined {
    return this.#searches?.updating;
  }

  /** Imports HDF5, .npy, Parquet and Arrow files, and those in folders. One that fails is among the results. */
  async import(
    name: string,
    paths: string | readonly string[],
    options: ImportFeaturesOptions = {},
  ): Promise<ImportFeaturesResult[]> {
    return (await import('./import.js')).importFeatures(this.store, name, [paths].flat(), options);
  }

  /** Writes one file, whose extension picks the format, or into a folder one file for each slide. */
  async export(
    name: string,
    out: string,
    options: ExportFeaturesOptions = {},
  ): Promise<ExportFeaturesResult> {
    return (await import('./export.js')).exportFeatures(this.store.storage, name, out, options);
  }

  /** Removes a set, or with `slide` only that slide's rows. */
  async remove(name: string, { slide }: { slide?: string | undefined } = {}): Promise<void> {
    const { storage } = this.store;
    if (slide === undefined) await removeSet(storage, name);
    else await removeAttachment(storage, await requireShare(storage, name, slide));
  }

  /** @internal */
  close(): void {
    this.#searchEngine().close();
  }

  #searchEngine(): SearchEngine {
    return (this.#searches ??= new SearchEngine(this.store.storage, this.store.queries));
  }
}
