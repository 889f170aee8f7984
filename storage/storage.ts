import { LRUCache } from 'lru-cache';
import type { Backend } from './backend.js';
import { Catalog } from './catalog.js';
import type { Manifest } from './manifest.js';
import { TileIndex } from './tiles/tile-index.js';

const INDEX_CACHE_BYTES = 256 * 2 ** 20;
const SNAPSHOT_MS = 60_000;

/** An open store's bytes at rest, with what one process caches of them. */
export class Storage {
  readonly catalog: Catalog;
  readonly #indexes = new LRUCache<string, TileIndex>({
    maxSize: INDEX_CACHE_BYTES,
    // An index larger than the whole cache still has to stay, alone.
    sizeCalculation: (index) => Math.min(index.memoryBytes + 1024, INDEX_CACHE_BYTES),
  });
  readonly #loading = new Map<string, Promise<TileIndex>>();
  readonly #snapshotTimer: NodeJS.Timeout | undefined;
  #saving: Promise<void> = Promise.resolve();

  constructor(readonly backend: Backend) {
    this.catalog = new Catalog(backend);
    if (backend.remote)
      this.#snapshotTimer = setInterval(() => void this.#saveSnapshot(), SNAPSHOT_MS).unref();
  }

  async tileIndex(manifest: Manifest): Promise<TileIndex> {
    const { generation } = manifest;
    const known = this.#indexes.get(generation) ?? this.#loading.get(generation);
    if (known) return known;
    const loading = TileIndex.load(this.backend, manifest);
    this.#loading.set(generation, loading);
    try {
      const index = await loading;
      this.#indexes.set(generation, index);
      return index;
    } finally {
      this.#loading.delete(generation);
    }
  }

  async close(): Promise<void> {
    clearInterval(this.#snapshotTimer);
    await this.#saveSnapshot();
    this.catalog.close();
    await this.backend.close();
  }

  /** The snapshot is only a cache, so failing to write it fails nothing. */
  #saveSnapshot(): Promise<void> {
    return (this.#saving = this.#saving.then(async () => {
      if (this.backend.remote?.snapshot.isDue) await this.catalog.saveSnapshot().catch(() => undefined);
    }));
  }
}
