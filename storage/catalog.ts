import type { Backend } from './backend.js';
import { CatalogDatabase, type CatalogEntry } from './catalog-database.js';
import { mapConcurrently } from './concurrently.js';
import { StoreError } from './errors.js';
import { isManifestKey, ITEMS_FOLDER, type Manifest, MANIFESTS_FOLDER, readManifest } from './manifest.js';
import { type Listing, QuietFolder } from './quiet-folder.js';

/**
 * The store's manifests, cached in memory and in SQLite. Every answer is checked against the manifest's version
 * first, so a commit by another process shows at once. An unchanged manifest is always the same object.
 */
export class Catalog {
  readonly #entries = new Map<string, CatalogEntry>();
  readonly #database: CatalogDatabase;
  #quietFolder = new QuietFolder();
  readonly #warned = new Set<string>();

  constructor(private readonly backend: Backend) {
    this.#database = new CatalogDatabase(backend.cacheFolder);
  }

  async get(key: string): Promise<Manifest | undefined> {
    // The version is taken first: if the manifest changes before it is read, the next call reads it again.
    return this.#atVersion(key, await this.backend.version(key));
  }

  async #atVersion(key: string, version: string | undefined): Promise<Manifest | undefined> {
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
    // Only there are commits never in a subfolder, where they would leave the folder's own version alone.
    const version = folder === ITEMS_FOLDER && !this.backend.remote && (await this.backend.version(folder));
    if (version) return this.#quietFolder.listing(version, () => this.#list(folder));
    return (await this.#list(folder)).manifests;
  }

  async #list(folder: string): Promise<Listing> {
    const versions = await this.backend.remote?.manifestVersions(folder);
    const keys = versions ? [...versions.keys()] : (await this.backend.list(folder)).filter(isManifestKey);
    const saved = await this.#database.versions(folder);
    if (keys.some((key) => saved.has(key) && !this.#entries.has(key))) {
      for (const [key, entry] of await this.#database.entries(folder)) {
        if (!this.#entries.has(key)) this.#entries.set(key, entry);
      }
    }
    if (versions) await this.#fetch(versions);

    const manifests: Manifest[] = [];
    const changed = new Map<string, CatalogEntry>();
    for (const key of keys) {
      const manifest = await (versions ? this.#atVersion(key, versions.get(key)) : this.get(key)).catch(
        (error: unknown) => this.#warn(error),
      );
      const entry = this.#entries.get(key);
      if (!manifest) continue;
      manifests.push(manifest);
      if (entry && saved.get(key) !== entry.version) changed.set(key, entry);
      saved.delete(key);
    }
    for (const key of saved.keys()) this.#entries.delete(key);
    await this.#database.update(changed, [...saved.keys()]);
    manifests.sort((a, b) => (a.id < b.id ? -1 : 1));
    return { manifests, isWhole: manifests.length === keys.length };
  }

  /** Forgets everything, and reads every manifest again. */
  async rebuild(): Promise<void> {
    this.#entries.clear();
    this.#quietFolder = new QuietFolder();
    this.#database.discard();
    await this.list(MANIFESTS_FOLDER);
    await this.saveSnapshot();
  }

  /** Writes a remote store's snapshot anew. */
  async saveSnapshot(): Promise<void> {
    const { remote } = this.backend;
    if (!remote) return;
    const versions = await remote.manifestVersions(MANIFESTS_FOLDER);
    await this.#fetch(versions);
    await remote.snapshot.write(
      [...versions.keys()].flatMap((key) => {
        const entry = this.#entries.get(key);
        return entry ? { key, ...entry } : [];
      }),
    );
  }

  /** Brings a remote store's manifests into memory: from its snapshot if many are unknown, and the rest side by side. */
  async #fetch(versions: Map<string, string>): Promise<void> {
    const { snapshot } = this.backend.remote!;
    const unknown = (): [string, string][] =>
      [...versions].filter(([key, version]) => this.#entries.get(key)?.version !== version);
    if (snapshot.isWorthReading(unknown().length, Math.max(versions.size, this.#entries.size))) {
      for (const [key, entry] of await snapshot.read()) {
        const known = this.#entries.get(key)?.version;
        if (!known || (known !== entry.version && entry.version === versions.get(key)))
          this.#entries.set(key, entry);
      }
    }
    await mapConcurrently(unknown(), ([key, version]) =>
      this.#atVersion(key, version).catch((error: unknown) => this.#warn(error)),
    );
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
