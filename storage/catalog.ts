import type { Backend } from './backend.js';
import { CatalogDatabase, type CatalogEntry } from './catalog-database.js';
import { StoreError } from './errors.js';
import { isManifestKey, type Manifest, readManifest } from './manifest.js';

/**
 * The store's manifests, cached in memory and in SQLite. Every answer is checked against the manifest's version
 * first, so a commit by another process shows at once. An unchanged manifest is always the same object.
 */
export class Catalog {
  readonly #entries = new Map<string, CatalogEntry>();
  readonly #database: CatalogDatabase;
  readonly #warned = new Set<string>();

  constructor(private readonly backend: Backend) {
    this.#database = new CatalogDatabase(backend.cacheFolder);
  }

  async get(key: string): Promise<Manifest | undefined> {
    // The version is taken first: if the manifest changes before it is read, the next call reads it again.
    const version = await this.backend.version(key);
    const cached = this.#entries.get(key);
    if (version === cached?.version) return cached?.manifest;
    this.#entries.delete(key);
    const manifest = version && (await readManifest(this.backend, key));
    if (!manifest) return undefined;
    this.#entries.set(key, { version, manifest });
    return manifest;
  }

  /** All manifests under a folder, ordered by id. A damaged one is left out with a warning. */
  async list(folder: string): Promise<Manifest[]> {
    const keys = (await this.backend.list(folder)).filter(isManifestKey);
    const saved = await this.#database.versions(folder);
    if (keys.some((key) => saved.has(key) && !this.#entries.has(key))) {
      for (const [key, entry] of await this.#database.entries(folder)) {
        if (!this.#entries.has(key)) this.#entries.set(key, entry);
      }
    }

    const manifests: Manifest[] = [];
    const changed = new Map<string, CatalogEntry>();
    for (const key of keys) {
      const manifest = await this.get(key).catch((error: unknown) => this.#warn(error));
      const entry = this.#entries.get(key);
      if (!manifest) continue;
      manifests.push(manifest);
      if (entry && saved.get(key) !== entry.version) changed.set(key, entry);
      saved.delete(key);
    }
    for (const key of saved.keys()) this.#entries.delete(key);
    await this.#database.update(changed, [...saved.keys()]);
    return manifests.sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  close(): void {
    this.#database.close();
  }

  #warn(error: unknown): undefined {
    if (!(error instanceof StoreError)) throw error;
    if (!this.#warned.has(error.message)) process.emitWarning(error.message, 'TilehouseWarning');
    this.#warned.add(error.message);
  }
}
