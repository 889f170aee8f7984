import { randomBytes } from 'node:crypto';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { makeSlide } from '../../support/make-slide.js';
import { temporaryFolder, temporaryStore } from '../../support/workspace.js';
import { cohort, ENDLESS, FAILS_LATE } from './cohort.js';

const store = await cohort();
const rowsOf = async (sql, params) => (await store.sql(sql, { params })).rows;

test('parameters go by position or by name, and stay values', async () => {
  const values = [
    "'; DROP TABLE tiles; --",
    2 ** 40,
    1.5,
    true,
    null,
    [1, null],
    2n ** 70n,
    Buffer.from('z'),
  ];
  const [row] = await rowsOf(`SELECT ${values.map((_, at) => `? AS c${at}`).join()}`, values);
  expect(Object.values(row)).toEqual(values);
  expect(await rowsOf('SELECT $2 - $1 AS n', [1, 5])).toEqual([{ n: 4 }]);
  const count =
    'SELECT count(*) AS n FROM tiles WHERE fileID = $fileID AND imageLevel = 0 AND tileIndex IN $keys';
  expect(await rowsOf(count, { fileID: 'b.tif', keys: [1, 2, 999] })).toEqual([{ n: 2 }]);
  expect(await rowsOf(count, { fileID: 'b.tif', keys: [] })).toEqual([{ n: 0 }]);
  expect(await rowsOf('SELECT count(*) AS n FROM slides WHERE fileID IN ?', [[]])).toEqual([{ n: 0 }]);
  expect(await rowsOf('SELECT count(*) AS n FROM tiles WHERE x = ANY(?)', [[]])).toEqual([{ n: 0 }]);
});

test.each(
  [
    ['SELECT ?', /needs a value for \$1/],
    ['SELECT 1', /given for \$1/, [1]],
    ['SELECT $a', /must be text, a number/, { a: {} }],
    ['SELECT tileByts FROM tiles', /no column "tileByts". Did you mean tileBytes\?/],
    ['SELECT imageBytes FROM tiles', /Did you mean tileBytes\?/],
    ['SELECT t.tisue FROM tiles t', /"t" has no column "tisue". Did you mean tissue\?/],
    ['SELECT s.vendr FROM slides s', /Did you mean vendor\?/],
    ['SELECT {__proto__: 1}', /Rename it/],
    ['FROM tile', /no table "tile". Did you mean tiles\?/],
    ['FROM featureset', /Did you mean featureSets\? .*featureSets, featureSlides/],
    ['FROM bigtable', /Did you mean tiles\?/],
    ['FROM slide.a', /Did you mean a.tif\?/],
    ['FROM slide.a.tif', /double quotes/],
    ['SELEC 1', /syntax error at or near "SELEC"/],
    [' -- nothing', /query is empty/],
    ['SELECT 1; SELECT 2', /one SELECT at a time/],
    [`SELECT 1${' '.repeat(2 ** 20)}`, /over 1,048,576 characters/],
  ].map(([sql, ...rest]) => [sql.slice(0, 40), sql, ...rest]),
)('%s gets a helpful error', async (...row) => {
  const [, sql, message, params] = row;
  await expect(rowsOf(sql, params)).rejects.toThrow(message);
});

test('a query can neither read nor write a file, nor change the session', async () => {
  const folder = temporaryFolder();
  const canary = join(folder, 'canary.csv');
  writeFileSync(canary, 'word\nsecret\n');
  for (const sql of [
    `FROM '${canary}'`,
    `FROM read_csv('${canary}')`,
    `SELECT (SELECT content FROM read_text('${canary}'))`,
    `DESCRIBE '${canary}'`,
    `SUMMARIZE '${canary}'`,
    `FROM glob('${folder}/*')`,
    `FROM query('FROM read_text(''${canary}'')')`,
    `FROM histogram('${canary}', word)`,
    `COPY (SELECT 1) TO '${folder}/out.csv'`,
    `SELECT 1; COPY (SELECT 1) TO '${folder}/out.csv'`,
    `EXPLAIN ANALYZE COPY (SELECT 1) TO '${folder}/out.csv'`,
    `ATTACH '${folder}/out.db'`,
    'DROP VIEW tiles',
    'DELETE FROM slides',
    "SET memory_limit = '1TB'",
    "SELECT current_setting('allowed_directories')",
    'FROM duckdb_views',
    "SELECT tilehouse_read('a.tif', 0, 0, 4, 0)",
  ]) {
    const error = await store.sql(sql).catch((each) => each);
    expect(error.name, sql).toBe('QueryError');
    expect(error.message).not.toContain('secret');
  }
  expect(readdirSync(folder)).toEqual(['canary.csv']);
});

test('a query past its time or memory is stopped, and the next one runs', async () => {
  const hasty = await temporaryStore({ sqlTimeoutMs: 200 });
  await expect(hasty.sql(ENDLESS)).rejects.toThrow(/more than 0.2 s.*--sql-timeout/);
  const small = await temporaryStore({ sqlMemoryBytes: 2 ** 25 });
  await expect(small.sql('SELECT len(list(i)) FROM range(100000000) r(i)')).rejects.toThrow(
    /32 MB.*--sql-memory/,
  );
  expect((await small.sql('SELECT 1 AS n')).rows).toEqual([{ n: 1 }]);
});

test('an error late in a result is thrown, after the rows before it', async () => {
  let count = 0;
  const read = async () => {
    for await (const { i } of store.sqlRows(FAILS_LATE)) count = i + 1;
  };
  await expect(read()).rejects.toThrow(/late fault/);
  expect(count).toBeGreaterThan(0);
  await expect(buffer(store.sqlBytes(FAILS_LATE, 'parquet'))).rejects.toThrow(/late fault/);
});

test('a signal cancels a query', () =>
  expect(store.sql(ENDLESS, { signal: AbortSignal.timeout(100) })).rejects.toMatchObject({
    name: 'TimeoutError',
  }));

test('an empty store has every table, with its columns and no rows', async () => {
  const empty = await temporaryStore();
  for (const sql of ['FROM slides', 'FROM levels', 'FROM tiles', 'SELECT md5(tileBytes) FROM tiles'])
    expect(await empty.sql(sql)).toEqual({ columns: (await store.sql(sql)).columns, rows: [] });
  expect((await empty.sql('SHOW TABLES')).rows.map(({ name }) => name)).toEqual([
    'annotations',
    'featureSets',
    'featureSlides',
    'imageSets',
    'images',
    'levels',
    'matrices',
    'metadata',
    'models',
    'predictions',
    'reconstructions',
    'slides',
    'tiles',
  ]);
});

test('slides and levels describe what was ingested', async () => {
  const sql =
    'SELECT fileID, s.width, columns, rows FROM slides s JOIN levels USING (fileID) WHERE imageLevel = 0 ORDER BY 1';
  expect(await rowsOf(sql)).toEqual(
    ['a.tif', 'b.tif'].map((fileID) => ({ fileID, width: 300, columns: 5, rows: 4 })),
  );
});

test('odd ids, in a store at an odd path, are only ever text', async () => {
  const ids = ['007', `x'"; DROP VIEW tiles; --`, '../[a]*?', '50% a=b Ünï\\'];
  const odd = await cohort(ids, { location: join(temporaryFolder(), "it's [1]*") });
  for (const id of ids) {
    const columns = 'SELECT fileID, count(md5(tileBytes)) AS n';
    for (const [from, params] of [
      [`slide."${id.replaceAll('"', '""')}" WHERE`],
      ['tiles WHERE fileID = ? AND', [id]],
    ]) {
      const { rows } = await odd.sql(`${columns} FROM ${from} imageLevel = 0 GROUP BY 1`, { params });
      expect(rows).toEqual([{ fileID: id, n: 20 }]);
    }
  }
});

test.each(['FROM slide."s"', 'FROM tiles'])(
  '%s, overtaken by a replacement, says to run it again',
  async (sql) => {
    const busy = await temporaryStore();
    // Noise doesn't compress, so level 0 alone takes more than one batch.
    const noise = {
      width: 2048,
      height: 2048,
      tileSize: 256,
      pixels: randomBytes(3 * 2048 ** 2),
      tiff: { quality: 100 },
    };
    await busy.ingest(await makeSlide(noise), { id: 's' });
    const rows = busy.sqlRows(sql);
    await rows.next();
    await busy.ingest(await makeSlide(), { id: 's', replace: true });
    await expect(Readable.from(rows).toArray()).rejects.toThrow(/replaced or removed.*Run the query again/);
  },
);

test('a query during a replacement sees the old slide or the new, whole', async () => {
  const reader = await temporaryStore();
  const writer = await temporaryStore({ location: reader.location });
  const files = await Promise.all([0, 1].map((seed) => makeSlide({ width: 300, height: 200, seed })));
  const queries = [
    'SELECT tileBytes FROM slide."s"',
    'SELECT tileBytes FROM tiles',
    'SELECT tileBytes::BLOB FROM tiles',
  ];
  const read = async (sql) =>
    Buffer.concat((await reader.sql(sql)).rows.flatMap(Object.values)).toString('hex');
  const versions = [];
  for (const file of files) {
    await writer.ingest(file, { id: 's', replace: true });
    versions.push(await read(queries[0]));
  }
  expect(new Set(versions).size).toBe(2);
  let writing = true;
  const reading = queries.map(async (sql) => {
    while (writing) {
      expect(versions.includes(await read(sql))).toBe(true);
      await new Promise(setImmediate);
    }
  });
  const replace = async () => {
    for (let round = 0; round < 6; round++) await writer.ingest(files[round % 2], { id: 's', replace: true });
  };
  await Promise.all([...reading, replace().finally(() => (writing = false))]);
});
