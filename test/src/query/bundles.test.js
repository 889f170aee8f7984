// Queries over hundreds of slides read their index rows from bundles in the cache.
import { existsSync, linkSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { beforeAll, expect, test } from 'vitest';
import { flipBitAt } from '../../storage/store-files.js';
import { makeSlide } from '../../support/make-slide.js';
import { temporaryFolder, temporaryStore } from '../../support/workspace.js';

const QUERY = `SELECT fileID, count(*)::INT AS tiles, sum(x * tissue) AS moment, md5(arg_max(tileBytes, x - imageLevel)) AS last
  FROM tiles GROUP BY fileID ORDER BY fileID`;

const store = await temporaryStore();
const folder = join(store.location, 'cache/index-bundles');
const bundleFiles = (extension) =>
  (existsSync(folder) ? readdirSync(folder) : []).filter((name) => name.endsWith(extension));

async function expectStockAnswer() {
  const duckdb = await (await DuckDBInstance.create()).connect();
  await duckdb.run(
    `CREATE VIEW tiles AS FROM read_parquet('${store.location}/tiles/*/*/*.parquet', hive_partitioning = true)`,
  );
  expect((await store.sql(QUERY)).rows).toEqual((await duckdb.runAndReadAll(QUERY)).getRowObjects());
}

beforeAll(async () => {
  const sources = temporaryFolder();
  const path = await makeSlide({ width: 128, height: 64 });
  for (let number = 0; number < 210; number++) linkSync(path, join(sources, `patient-${number}.tif`));
  await store.ingest(sources);
});

test('only a query over all slides makes a bundle, and later ones and new slides leave it as it is', async () => {
  await store.sql("SELECT count(*) FROM tiles WHERE fileID = 'patient-1.tif'");
  expect(bundleFiles('.parquet')).toEqual([]);
  await expectStockAnswer();
  const made = bundleFiles('.parquet');
  expect(made).toHaveLength(1);
  await store.ingest(await makeSlide({ name: 'late.tif' }));
  await expectStockAnswer();
  expect(bundleFiles('.parquet')).toEqual(made);
});

test('a replaced slide gives its new rows', async () => {
  await store.ingest(await makeSlide({ seed: 1 }), { id: 'patient-7.tif', replace: true });
  await expectStockAnswer();
});

test.each([
  ['has a flipped bit', () => flipBitAt(join(folder, bundleFiles('.parquet')[0]), 0.3)],
  ['has a damaged manifest', () => flipBitAt(join(folder, bundleFiles('.json')[0]), 0.9)],
  ['has lost its manifest', () => rmSync(join(folder, bundleFiles('.json')[0]))],
  ['is deleted', () => rmSync(join(store.location, 'cache'), { recursive: true })],
])('a bundle that %s is made again', async (_, damage) => {
  const before = bundleFiles('.parquet');
  damage();
  await expectStockAnswer();
  expect(bundleFiles('.parquet')).toHaveLength(1);
  expect(bundleFiles('.parquet')).not.toEqual(before);
});

test('nothing of a removed slide stays in a bundle, not even in an unfinished one', async () => {
  writeFileSync(
    join(folder, '0123456789abcdef.parquet'),
    readFileSync(join(folder, bundleFiles('.parquet')[0])),
  );
  await store.remove('patient-3.tif');
  expect(bundleFiles('')).toEqual([]);
  await expectStockAnswer();
});

test("queries work where bundles can't be written", async () => {
  rmSync(folder, { recursive: true });
  writeFileSync(folder, '');
  await expectStockAnswer();
});
