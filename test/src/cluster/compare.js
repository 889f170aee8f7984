import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** Every row of a slide's tiles, with a hash for the bytes. */
export async function tilesOf(store, fileID) {
  const sql = 'SELECT * FROM tiles WHERE fileID = ? ORDER BY imageLevel, tileIndex';
  const { rows } = await store.sql(sql, { params: [fileID] });
  return rows.map((row) => ({ ...row, tileBytes: sha256(row.tileBytes) }));
}

/** A hash for each file in the store's folder, apart from caches and locks. */
export const filesOf = (location) =>
  Object.fromEntries(
    readdirSync(location, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => relative(location, join(entry.parentPath, entry.name)))
      .filter((key) => !/^(cache|locks)\//.test(key))
      .map((key) => [key, sha256(readFileSync(join(location, key)))]),
  );

export const leftoversIn = (location) =>
  Object.keys(filesOf(location)).filter((key) => /^(scratch|intents)\/|\.tmp$/.test(key));
