import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Database } from 'better-sqlite3';
import { codeOf, StoreError } from './errors.js';
import { decodeManifest, encodeManifest, type Manifest } from './manifest.js';
import { loadSqlite } from './native-modules.js';

export interface CatalogEntry {
  version: string;
  manifest: Manifest;
}

const IN_FOLDER = "key > ? || '/' AND key < ? || '0'";

/**
 * `catalog.sqlite`: saves a new process from opening every manifest. It is only a cache, so when it is missing,
 * damaged, busy or read-only, it answers as if it were empty. SQLite doesn't notice damage inside a value, so
 * each manifest keeps its checksum.
 */
export class CatalogDatabase {
  readonly #path: string;
  #database: Database | undefined;

  constructor(private readonly folder: string) {
    this.#path = join(folder, 'catalog.sqlite');
  }

  async versions(folder: string): Promise<Map<string, string>> {
    const sql = `SELECT key, version FROM manifests WHERE ${IN_FOLDER}`;
    return new Map(
      await this.#attempt(false, (database) =>
        database.prepare<string[], [string, string]>(sql).raw().all(folder, folder),
      ),
    );
  }

  async entries(folder: string): Promise<Map<string, CatalogEntry>> {
    const sql = `SELECT key, version, CAST(manifest AS BLOB) FROM manifests WHERE ${IN_FOLDER}`;
    return new Map(
      await this.#attempt(false, (database) =>
        database
          .prepare<string[], [string, string, Buffer]>(sql)
          .raw()
          .all(folder, folder)
          .map(([key, version, bytes]) => [key, { version, manifest: decodeManifest(bytes, key) }] as const),
      ),
    );
  }

  async update(changed: Map<string, CatalogEntry>, removedKeys: string[]): Promise<void> {
    if (changed.size + removedKeys.length === 0) return;
    await this.#attempt(true, (database) => {
      const put = database.prepare('REPLACE INTO manifests VALUES (?, ?, ?)');
      const remove = database.prepare('DELETE FROM manifests WHERE key = ?');
      database.transaction(() => {
        for (const [key, { version, manifest }] of changed) put.run(key, version, encodeManifest(manifest));
        for (const key of removedKeys) remove.run(key);
      })();
    });
  }

  close(): void {
    this.#database?.close();
    this.#database = undefined;
  }

  async #attempt<T>(create: boolean, use: (database: Database) => T): Promise<T | undefined> {
    const Sqlite = loadSqlite();
    try {
      if (!this.#database) {
        if (create) mkdirSync(this.folder, { recursive: true });
        this.#database = new Sqlite(this.#path, { fileMustExist: !create, timeout: 50 });
        this.#database.exec(`
          PRAGMA synchronous = OFF;
          PRAGMA secure_delete = ON;
          CREATE TABLE IF NOT EXISTS manifests (key TEXT PRIMARY KEY, version TEXT, manifest BLOB)`);
      }
      return use(this.#database);
    } catch (error) {
      this.close();
      if (error instanceof StoreError || /^SQLITE_(CORRUPT|NOTADB)/.test(codeOf(error) ?? '')) this.discard();
      return undefined;
    }
  }

  /** Removes the file. */
  discard(): void {
    this.close();
    try {
      rmSync(this.#path, { force: true });
    } catch {
      // A read-only store keeps its damaged cache, and works without it.
    }
  }
}
