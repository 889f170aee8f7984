import { createHash } from 'node:crypto';
import { join } from 'node:path';
import parquet from 'parquetjs-lite';
import { describe, expect, test } from 'vitest';
import { noisePixels } from '../src/formats/make-tiff.js';
import { makeSlide } from '../support/make-slide.js';
import { python, testWith } from '../support/outside.js';
import { temporaryStore } from '../support/workspace.js';
import { filesIn, LAYOUTS } from './store-files.js';

const IDS = ['007', 'a=b', '50%', '%41', 'x y', 'Ünï', '切片', 'a/b', '../up', `it's "q"`, 'a+b*[1]'];
const small = await makeSlide({ width: 150, height: 100 });
const large = await makeSlide({
  width: 1600,
  height: 1400,
  tileSize: 64,
  pixels: noisePixels(1600, 1400),
  tiff: { quality: 100 },
});
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const hashed = (row) => ({ ...row, tileBytes: sha256(row.tileBytes) });
const byId = (a, b) => Buffer.compare(Buffer.from(a.fileID), Buffer.from(b.fileID));
const partitionsOf = (path) => ({
  fileID: decodeURIComponent(/fileID=([^/\\]+)/.exec(path)[1]),
  imageLevel: Number(/imageLevel=(\d+)/.exec(path)?.[1]),
});

const cases = [];
for (const { scheme, format, tree } of LAYOUTS) {
  const store = await temporaryStore({ scheme, format });
  await store.ingest(large, { id: '2.svs' });
  for (const id of IDS) await store.ingest(small, { id });
  const { rows } = await store.sql('SELECT * FROM tiles ORDER BY fileID, imageLevel, tileIndex');
  cases.push({ scheme, format, tree, store, rows: rows.map(hashed) });
}

// Java takes seconds to start, so one run reads every store.
let sparkRun;
async function readWithSpark(store) {
  sparkRun ??= python('read_with_spark.py', ...cases.map((each) => each.store.location));
  return (await sparkRun)[cases.findIndex((each) => each.store === store)];
}
const testWithSpark = testWith('python', 'java');
const testWithPython = testWith('python');

describe.each(cases)(
  'a $format store of scheme $scheme',
  { timeout: 400_000 },
  ({ format, tree, store, rows }) => {
    test('keeps awkward ids as they are', () => {
      expect(new Set(rows.map((row) => row.fileID))).toEqual(new Set([...IDS, '2.svs']));
    });

    testWithSpark('gives Spark the rows that SQL gives, and each slide as a table of its own', async () => {
      const read = await readWithSpark(store);
      expect(read.rows).toEqual(rows);
      const filesOf = (id) => filesIn(store, tree).filter((path) => partitionsOf(path).fileID === id).length;
      expect(read.filesByFolder).toEqual(
        Object.fromEntries([...IDS, '2.svs'].map((id) => [id, filesOf(id)])),
      );
    });

    testWithSpark("answers the paper's two queries with the same bytes in Spark as in our SQL", async () => {
      const range = 'imageLevel=0 AND (tileIndex >= 1 AND tileIndex <= 4)';
      const ours = [];
      for (const from of [`tiles WHERE fileID='2.svs' AND`, 'slide."2.svs" WHERE']) {
        const result = await store.sql(`SELECT tileBytes FROM ${from} ${range}`);
        ours.push(result.rows.map((row) => sha256(row.tileBytes)));
      }
      expect(ours.map((tiles) => new Set(tiles).size)).toEqual([4, 4]);
      expect((await readWithSpark(store)).paper).toEqual(ours);
    });

    testWithSpark("lets Spark skip tiles by tileIndex, as its scan's row count shows", async () => {
      const { scans } = await readWithSpark(store);
      const level = rows.filter((row) => row.fileID === '2.svs' && row.imageLevel === 0);
      expect(scans.unpruned.scanned).toBeGreaterThanOrEqual(level.length);
      expect(scans.none.scanned).toBe(0);
      for (const [name, from] of Object.entries({ early: 1, middle: 140, late: 770 })) {
        const wanted = level.filter(({ tileIndex }) => tileIndex >= from && tileIndex < from + 4);
        expect(scans[name].rows.map((row) => ({ fileID: '2.svs', ...row }))).toEqual(wanted);
        expect(wanted).toHaveLength(4);
        // ORC skips by its row index, and Parquet by whole row groups.
        expect(scans[name].scanned).toBeLessThanOrEqual(format === 'orc' ? 64 : 0.9 * level.length);
      }
    });
  },
);

describe.each(cases.filter(({ format }) => format === 'orc'))(
  'an ORC store of scheme $scheme',
  ({ tree, store, rows }) => {
    testWithPython('gives pyarrow the rows that SQL gives', async () => {
      expect((await python('read_tile_tree.py', join(store.location, tree), 'orc')).pyarrow).toEqual(rows);
    });

    testWithPython('gives pyorc the rows that SQL gives, already sorted', async () => {
      const paths = filesIn(store, tree);
      const files = await python('read_orc.py', ...paths);
      const read = files.flatMap((file, at) =>
        file.rows.map((row) => ({ ...partitionsOf(paths[at]), ...row })),
      );
      expect(read.sort(byId)).toEqual(rows);
      expect(Math.max(...files.map((file) => file.stripes.length))).toBeGreaterThan(1);
    });
  },
);

describe.each(cases.filter(({ format }) => format === 'parquet'))(
  'a Parquet store of scheme $scheme',
  ({ tree, store, rows }) => {
    testWithPython('gives pyarrow and DuckDB the rows that SQL gives', async () => {
      const read = await python('read_tile_tree.py', join(store.location, tree), 'parquet');
      expect(read.rowGroups).toBeGreaterThan(1);
      expect(read.pyarrow).toEqual(rows);
      expect(read.duckdb).toEqual(rows);
    });

    test('gives parquetjs-lite the rows that SQL gives, already sorted', async () => {
      const read = [];
      for (const path of filesIn(store, tree)) {
        const reader = await parquet.ParquetReader.openFile(path);
        for (let cursor = reader.getCursor(), row; (row = await cursor.next());) {
          const numbers = Object.entries(row).map(([name, value]) => [
            name,
            name === 'tileBytes' ? value : Number(value),
          ]);
          read.push(hashed({ ...partitionsOf(path), ...Object.fromEntries(numbers) }));
        }
        await reader.close();
      }
      expect(read.sort(byId)).toEqual(rows);
    });

    test('refuses an id that differs from a stored one only in case or the coding of accents', async () => {
      for (const id of ['2.SVS', 'Ünï'.normalize('NFD')]) {
        const { results } = await store.ingest(small, { id, replace: true });
        expect(results[0].error.message).toMatch(/only in letter case/);
      }
    });
  },
);
