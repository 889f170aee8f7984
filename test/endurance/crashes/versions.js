// Two versions of a slide and its features, alike in shape, and the ways to read them.
import { createHash } from 'node:crypto';
import { join } from 'node:path';

export async function storeVersion(store, inputs, version) {
  const path = join(inputs, `slide-${version}.tif`);
  const { error } = (await store.ingest(path, { id: 'a', replace: true })).results[0];
  if (error) throw error;
  const patches = [0, 32, 64].map((x) => ({ x, y: 0, width: 32, height: 32 }));
  await store.features.write('set', 'a', { patches, vectors: new Float32Array(6).fill(Number(version)) });
}

async function gather(items, pick) {
  const picked = [];
  for await (const item of items) picked.push(pick(item));
  return picked;
}

const bySql = (sql) => (store) => gather(store.sqlRows(sql), ({ value }) => Buffer.from(value));

/** Each gives pieces of bytes. */
export const READS = {
  tile: async (store) => [await (await store.slide('a')).readTile(0, 2)],
  range: async (store) => gather((await store.slide('a')).readTiles(0), ({ tileBytes }) => tileBytes),
  region: async (store) => [
    (await (await store.slide('a')).readRegion({ x: 90, y: 0, width: 70, height: 9 })).data,
  ],
  features: (store) => gather(store.features.read('set', { slide: 'a' }), ({ vectors }) => vectors),
  plainSql: bySql(
    "SELECT tileBytes AS value FROM tiles WHERE fileID = 'a' AND imageLevel = 0 AND tileIndex BETWEEN 1 AND 4",
  ),
  sql: bySql("SELECT md5(tileBytes) AS value FROM tiles WHERE fileID = 'a' ORDER BY imageLevel, tileIndex"),
  featureSql: bySql('SELECT vector::VARCHAR AS value FROM features."set" ORDER BY x'),
};

/** A hash of what was read; `nothing`, or the class of an error that a rival writer may cause; or any other's message. */
export async function lookAt(read, store) {
  try {
    const pieces = await read(store);
    if (pieces.length === 0) return 'nothing';
    return pieces.reduce((hash, piece) => hash.update(piece), createHash('md5')).digest('hex');
  } catch (error) {
    return ['NotFoundError', 'ConflictError'].includes(error.name) ? error.name : error.message;
  }
}
