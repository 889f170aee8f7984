// A small store to query, and ways to look at its files without our code.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { makeSlide } from '../../support/make-slide.js';
import { temporaryStore } from '../../support/workspace.js';

/** Runs for ever in little memory. */
export const ENDLESS = 'SELECT sum(hash(i)) FROM range(1000000000000000) r(i)';

/** Gives many batches of rows before it fails. */
export const FAILS_LATE =
  "SELECT CASE WHEN i < 300000 THEN i ELSE error('late fault') END AS i FROM range(400000) r(i)";

/** Each slide is 300 × 200: 5 × 4 tiles at level 0. */
export async function cohort(ids = ['a.tif', 'b.tif'], options = {}) {
  const store = await temporaryStore(options);
  for (const [seed, id] of ids.entries())
    await store.ingest(await makeSlide({ width: 300, height: 200, seed }), { id });
  return store;
}

/** A stock DuckDB whose `tiles` and `slide."<id>"` read the store's tile files. */
export async function stockDuckDB(store) {
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`CREATE SCHEMA slide; CREATE VIEW tiles AS
    SELECT fileID, imageLevel::INTEGER AS imageLevel, * EXCLUDE (fileID, imageLevel)
    FROM read_parquet('${store.location}/tiles/*/*/*.parquet', hive_partitioning = true)`);
  for (const [id] of (await connection.runAndReadAll('SELECT DISTINCT fileID FROM tiles')).getRows())
    await connection.run(`CREATE VIEW slide."${id}" AS FROM main.tiles WHERE fileID = '${id}'`);
  return connection;
}

/** Changes one byte of each of these tiles on disk. */
export function damageTiles(store, tiles) {
  const root = join(store.location, 'tiles');
  for (const name of readdirSync(root, { recursive: true }).filter((each) => each.endsWith('.parquet'))) {
    const file = readFileSync(join(root, name));
    for (const tile of tiles) {
      const at = file.indexOf(tile);
      if (at >= 0) file[at + tile.length - 3] ^= 1;
    }
    writeFileSync(join(root, name), file);
  }
}
