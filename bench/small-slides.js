// Stores of many slides, scaled to the disk. As in the slide paper, the slides are copies under other names.
import { existsSync, linkSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openStore } from '#dist/src/index.js';
import { FileWriter } from '#dist/storage/file-writer.js';
import { encodeManifest, itemManifestKey, readManifest, readStoredFile } from '#dist/storage/manifest.js';
import { readNumberColumns } from '#dist/storage/parquet/read-numbers.js';
import { INDEX_COLUMNS } from '#dist/storage/tiles/columns.js';
import { createIndexWriter } from '#dist/storage/tiles/write-tiles.js';
import { makeSlide } from './make-slide.js';
import { run, tilehouse } from './measure.js';

const SLIDE_BYTES = 2e7;

export const idOf = (number) => `${number}.svs`;

/** Ingests until the store has `count` slides. */
export async function ingestUpTo(folder, store, count, flags = []) {
  const sources = join(folder, 'small-slides');
  const paths = Array.from({ length: count }, (_, number) => join(sources, idOf(number)));
  mkdirSync(sources, { recursive: true });
  if (!existsSync(paths[0])) await makeSlide(paths[0], SLIDE_BYTES);
  for (const path of paths) if (!existsSync(path)) linkSync(paths[0], path);
  run([...tilehouse, 'ingest', ...paths, '--store', store, ...flags]);
}

/** Adds the slides `from` until `to`, which share the tile files of those before them. `ownIndex` gives each its own. */
export async function addCopies(location, { from, to, originals, ownIndex = true }) {
  const store = await openStore(location);
  const { backend } = store.storage;
  const models = await Promise.all(
    Array.from({ length: originals }, (_, number) => readManifest(backend, itemManifestKey(idOf(number)))),
  );
  const isIndex = ({ role }) => role === 'index';
  const names = INDEX_COLUMNS.slice(1).map(({ name }) => name);
  const values = await readNumberColumns(await readStoredFile(backend, models[0].files.find(isIndex)), names);
  for (let number = from; number < to; number++) {
    const model = models[number % originals];
    const copy = { ...model, id: idOf(number), generation: number.toString(16).padStart(16, '0') };
    if (ownIndex) {
      const file = {
        key: `index/fileID=${copy.id}/${copy.generation}.parquet`,
        role: 'index',
        scratch: true,
      };
      const index = await FileWriter.write(backend, file, async (bytes) => {
        const writer = await createIndexWriter(bytes, copy.id);
        await writer.append({ rows: values.tileIndex.length, values });
        writer.finish();
      });
      copy.files = model.files.map((each) => (isIndex(each) ? index : each));
    }
    writeFileSync(join(location, itemManifestKey(copy.id)), encodeManifest(copy));
  }
  await store.close();
  run(['sync']);
}

/** Gives a function that makes a random query for a run of tiles, on one of the first `slides`. */
export async function randomQueries(location, random) {
  const store = await openStore(location);
  const { rows } = await store.sql(
    `SELECT tileIndex FROM tiles WHERE fileID = '${idOf(0)}' AND imageLevel = 0`,
  );
  await store.close();
  const keys = rows.map(({ tileIndex }) => tileIndex);
  const below = (count) => Math.floor(random() * count);
  return (slides, tiles, scheme = 'single') => {
    let at;
    do at = below(keys.length);
    while (keys[at + tiles - 1] !== keys[at] + tiles - 1);
    const id = idOf(below(slides));
    const source = scheme === 'single' ? `tiles WHERE fileID = '${id}' AND` : `slide."${id}" WHERE`;
    return `SELECT tileBytes FROM ${source} imageLevel = 0 AND tileIndex BETWEEN ${keys[at]} AND ${keys[at] + tiles - 1}`;
  };
}
