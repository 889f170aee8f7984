import { createHash } from 'node:crypto';
import { join } from 'node:path';
import parquet from 'parquetjs-lite';
import { beforeAll, describe, expect, test } from 'vitest';
import { noisePixels } from '../src/formats/make-tiff.js';
import { makeSlide } from '../support/make-slide.js';
import { python, testWith } from '../support/outside.js';
import { temporaryStore } from '../support/workspace.js';
import { filesIn } from './store-files.js';

const IDS = ['007', 'a=b', '50%', '%41', 'x y', 'Ünï', 'a/b', '../up', `it's "q"`, 'a+b*[1]'];
const small = await makeSlide({ width: 150, height: 100 });
const large = await makeSlide({
  width: 1600,
  height: 1400,
  tileSize: 256,
  pixels: noisePixels(1600, 1400),
  tiff: { quality: 100 },
});
const hashed = (row) => ({ ...row, tileBytes: createHash('sha256').update(row.tileBytes).digest('hex') });

describe.each([
  ['single', 'tiles'],
  ['multi', 'tables'],
])('a store of scheme %s', (scheme, tree) => {
  let store, rows;
  beforeAll(async () => {
    store = await temporaryStore({ scheme });
    await store.ingest(large, { id: 'large' });
    for (const id of IDS) await store.ingest(small, { id });
    rows = (await store.sql('SELECT * FROM tiles ORDER BY fileID, imageLevel, tileIndex')).rows.map(hashed);
  });

  test('keeps awkward ids as they are', () => {
    expect(new Set(rows.map((row) => row.fileID))).toEqual(new Set([...IDS, 'large']));
  });

  testWith('python')('gives pyarrow and DuckDB the rows that SQL gives', async () => {
    const read = await python('read_tile_tree.py', join(store.location, tree));
    expect(read.rowGroups).toBeGreaterThan(1);
    expect(read.pyarrow).toEqual(rows);
    expect(read.duckdb).toEqual(rows);
  });

  test('gives parquetjs-lite the rows that SQL gives, already sorted', async () => {
    const read = [];
    for (const path of filesIn(store, tree)) {
      const fileID = decodeURIComponent(/fileID=([^/\\]+)/.exec(path)[1]);
      const imageLevel = Number(/imageLevel=(\d+)/.exec(path)?.[1]);
      const reader = await parquet.ParquetReader.openFile(path);
      for (let cursor = reader.getCursor(), row; (row = await cursor.next());) {
        const numbers = Object.entries(row).map(([name, value]) => [
          name,
          name === 'tileBytes' ? value : Number(value),
        ]);
        read.push(hashed({ fileID, imageLevel, ...Object.fromEntries(numbers) }));
      }
      await reader.close();
    }
    expect(read.sort((a, b) => Buffer.compare(Buffer.from(a.fileID), Buffer.from(b.fileID)))).toEqual(rows);
  });

  test('refuses an id that differs from a stored one only in case or the coding of accents', async () => {
    for (const id of ['LARGE', 'Ünï'.normalize('NFD')]) {
      const { results } = await store.ingest(small, { id, replace: true });
      expect(results[0].error.message).toMatch(/only in letter case/);
    }
  });
});
