// What a store holds: through the library, on the disk, and to another program.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';

const hashOf = (pieces) =>
  pieces.reduce((hash, piece) => hash.update(piece), createHash('md5')).digest('hex');

/** Every item's content, by a name for the item. */
export async function contentOf(store) {
  const content = {};
  for (const { fileID, levels } of await store.listSlides()) {
    const slide = await store.slide(fileID);
    const tiles = [];
    for (const level of levels.keys())
      for await (const { tileBytes } of slide.readTiles(level)) tiles.push(hashOf([tileBytes]));
    content[`slide ${fileID}`] = tiles.sort();
  }
  for (const { name } of await store.features.list()) {
    for await (const { fileID, patches, vectors } of store.features.read(name))
      (content[`features ${name} ${fileID}`] ??= []).push([structuredClone(patches), [...vectors]]);
  }
  for (const { fileID, classes } of await store.annotations.list())
    content[`annotations ${fileID}`] = classes;
  const { rows } = await store.metadata.read();
  if (rows.length > 0) content.labels = rows;
  for (const { id } of await store.images.list())
    content[`images ${id}`] = hashOf([await store.images.read(id, 0), await store.images.read(id, 1)]);
  for (const { id } of await store.reconstructions.list())
    content[`volume ${id}`] = [...(await store.reconstructions.read(id)).values];
  return content;
}

/** The paths of all files and folders under a folder, with `/` between their parts and after each folder. */
export function entriesOf(folder, top = folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    const key = relative(top, path).replaceAll(sep, '/');
    return entry.isDirectory() ? [`${key}/`, ...entriesOf(path, top)] : [key];
  });
}

/** Files that docs/format.md gives no reason for in a store at rest, and empty folders of slides or of scratch. */
export function leftoversOf(location) {
  const keys = entriesOf(location);
  const manifests = keys.filter((key) => /^manifests\/.*\/[^./][^/]*\.json$/.test(key));
  const named = manifests.flatMap((key) => JSON.parse(readFileSync(join(location, key), 'utf8')).files);
  const wanted = [...manifests, ...named.map(({ key }) => key)];
  return keys.filter((key) =>
    key.endsWith('/')
      ? /fileID=|^(scratch|cache\/work)\/./.test(key) && !wanted.some((each) => each.startsWith(key))
      : !wanted.includes(key) && !/^(store\.json$|locks\/|state\/audit\/|cache\/catalog\.sqlite)/.test(key),
  );
}

let duckdb;

/** The hashes of each slide's tiles, as DuckDB finds them by listing the two tile trees. */
export async function tilesSeenFromOutside(location) {
  const connection = await (duckdb ??= DuckDBInstance.create(':memory:', { threads: '1' }).then((instance) =>
    instance.connect(),
  ));
  const seen = {};
  for (const tree of ['tiles', 'tables']) {
    if (!entriesOf(location).some((key) => key.startsWith(`${tree}/`) && !key.endsWith('/'))) continue;
    const result = await connection.runAndReadAll('SELECT fileID, md5(tileBytes) FROM read_parquet($1)', [
      join(location, tree, '**', '*'),
    ]);
    for (const [fileID, hash] of result.getRows()) (seen[`slide ${fileID}`] ??= []).push(hash);
  }
  for (const hashes of Object.values(seen)) hashes.sort();
  return seen;
}
