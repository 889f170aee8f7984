import { describe, expect, test } from 'vitest';
import { cohort, damageTiles, stockDuckDB } from './cohort.js';

const store = await cohort();
const stock = await stockDuckDB(store);

const canonical = (row) =>
  JSON.stringify(row, function (key, value) {
    if (this[key] instanceof Uint8Array) return Buffer.from(this[key]).toString('base64');
    return typeof value === 'bigint' ? Number(value) : value;
  });

async function expectAsStock(ours, sql) {
  const expected = await stock.runAndReadAll(sql);
  const { columns, rows } = await ours.sql(sql);
  expect(columns.map(({ name }) => name)).toEqual(expected.deduplicatedColumnNames());
  expect(columns.map(({ type }) => type)).toEqual(expected.columnTypes().map(String));
  const both = [rows.map((row) => columns.map(({ name }) => row[name])), expected.getRowsJS()].map((each) =>
    each.map(canonical),
  );
  if (!/ORDER BY [^()]*$/.test(sql)) for (const each of both) each.sort();
  expect(both[1].length).toBeGreaterThan(0);
  expect(both[0]).toEqual(both[1]);
}

const lines = (text) => text.trim().split(/\n\s*/);
const A = 'slide."a.tif"';
const B = 'slide."b.tif"';

/** None of these results has the bytes of a tile past tileIndex 4. */
const carrying = lines(`
  SELECT * FROM tiles ORDER BY tileIndex, tissue, fileID, imageLevel LIMIT 3
  SELECT tileBytes FROM tiles WHERE hash(tileIndex) = hash(2::BIGINT) ORDER BY tissue, fileID, imageLevel LIMIT 3
  SELECT tileIndex, fileID, imageLevel, tileBytes AS b FROM tiles ORDER BY 1, 2, 3 LIMIT 3
  SELECT a.tileBytes, b.tileBytes FROM ${A} a JOIN ${B} b USING (imageLevel, tileIndex) ORDER BY tileIndex, imageLevel LIMIT 3
  SELECT a.x, b.tileBytes FROM ${A} a LEFT JOIN ${B} b ON a.tileIndex = b.tileIndex + 1 AND a.imageLevel = b.imageLevel WHERE a.tileIndex < 4
  WITH t AS MATERIALIZED (SELECT * FROM tiles) SELECT tileBytes FROM t WHERE tileIndex = 2
  SELECT * FROM ${A} UNION ALL SELECT * FROM ${B} ORDER BY tileIndex, fileID, imageLevel LIMIT 3
  WITH u AS (FROM ${A} UNION ALL FROM tiles) SELECT tileBytes FROM u ORDER BY tileIndex, fileID, imageLevel LIMIT 3
  SELECT tileBytes FROM tiles WHERE fileID = 'gone' UNION ALL SELECT tileBytes FROM ${A} WHERE tileIndex = 1
  SELECT tileBytes FROM tiles JOIN (VALUES (1, 0), (2, 0)) v(i, l) ON tileIndex + 1 = i + 1 AND imageLevel = l
  SELECT tileBytes FROM tiles, range(2) r(i) ORDER BY tileIndex, fileID, imageLevel LIMIT 3
  SELECT tileBytes FROM tiles t WHERE EXISTS (SELECT * FROM ${B} b WHERE b.tileIndex = t.tileIndex * 8)
  SELECT DISTINCT ON (fileID) fileID, tileBytes FROM tiles ORDER BY fileID, tileIndex, imageLevel
  SELECT * EXCLUDE (x) FROM tiles QUALIFY row_number() OVER (PARTITION BY fileID, imageLevel ORDER BY tileIndex) = 1
  SELECT fileID, count(*), max(tissue) FROM tiles GROUP BY ALL
`);

const others = lines(`
  FROM tiles
  SELECT md5(tileBytes), tileBytes.octet_length(), t.tileBytes.md5() FROM tiles t
  SELECT tileBytes AS b, octet_length(b) FROM tiles
  SELECT md5(c) FROM (SELECT b AS c FROM (SELECT tileBytes AS b FROM tiles))
  SELECT md5(b) FROM (SELECT tileBytes FROM tiles) s(b)
  SELECT md5(f) FROM tiles t(a, b, c, d, e, f)
  SELECT md5(f) FROM (FROM (FROM tiles), range(1)) t(a, b, c, d, e, f)
  SELECT md5(b) FROM tiles t, LATERAL (FROM (SELECT t.tileBytes)) s(b)
  WITH s(b) AS (SELECT tileBytes FROM tiles) SELECT md5(b) FROM s
  SELECT md5(tileBytes_1) FROM (SELECT tileBytes, tileBytes FROM tiles)
  SELECT typeof(tileBytes_1_1) FROM (SELECT *, * FROM (SELECT x AS tileBytes_2, tileBytes, tileBytes FROM tiles))
  SELECT t FROM tiles t
  SELECT md5(unnamed_subquery::VARCHAR) FROM (FROM tiles)
  SELECT md5(#6) FROM tiles
  SELECT [tileBytes], {b: tileBytes}, list_transform([1], lambda i: md5(tileBytes)) FROM tiles
  SELECT md5(COLUMNS('Bytes')) FROM tiles
  SELECT COLUMNS(lambda c: c LIKE 'tile%') FROM tiles
  SELECT md5(b) FROM (SELECT COLUMNS('tileBytes') AS b FROM tiles)
  SELECT md5(b) FROM (SELECT * RENAME (tileBytes AS b) FROM tiles)
  SELECT * REPLACE (md5(tileBytes) AS tileBytes) FROM tiles
  SELECT md5(x) FROM (SELECT * REPLACE (tileBytes AS x) FROM tiles)
  SELECT * EXCLUDE (tileBytes) FROM tiles
  SELECT * LIKE '%Bytes' FROM tiles
  SELECT tileBytes FROM tiles ORDER BY 1
  SELECT tileBytes FROM tiles ORDER BY ALL
  SELECT * FROM tiles ORDER BY 6 DESC LIMIT 5
  SELECT tileBytes AS b FROM tiles ORDER BY b
  SELECT DISTINCT tileBytes FROM tiles, range(2)
  SELECT DISTINCT ON (1) tileBytes FROM tiles, range(2)
  SELECT tileBytes, count(*) FROM tiles GROUP BY ALL
  SELECT tileBytes, count(*) FROM tiles GROUP BY ROLLUP (1)
  SELECT fileID, max(tileBytes), arg_min(tileBytes, tileIndex * 9 + imageLevel) FROM tiles GROUP BY 1
  SELECT lag(tileBytes) OVER (ORDER BY fileID, imageLevel, tileIndex), rank() OVER (ORDER BY tileBytes) FROM tiles
  SELECT tileBytes FROM tiles UNION SELECT tileBytes FROM ${A}
  SELECT tileBytes FROM tiles EXCEPT SELECT tileBytes FROM ${A}
  FROM tiles INTERSECT FROM ${B}
  SELECT tileBytes FROM ${A} UNION ALL SELECT 'text'::BLOB
  SELECT tileBytes, NULL FROM ${A} UNION ALL SELECT NULL, tileBytes FROM ${B}
  SELECT tileBytes FROM ${A} UNION ALL BY NAME SELECT x FROM ${B}
  SELECT * FROM ${A} UNION ALL SELECT * REPLACE ('z'::BLOB AS tileBytes) FROM ${B}
  SELECT md5(b) FROM (SELECT tileBytes AS b FROM ${A} UNION ALL SELECT tileBytes FROM ${B})
  SELECT tileBytes FROM ${A} UNION ALL SELECT tileBytes FROM ${B} ORDER BY 1
  WITH tiles AS (SELECT 'z'::BLOB AS tileBytes) SELECT tileBytes FROM tiles UNION ALL SELECT tileBytes FROM ${A}
  SELECT x FROM tiles WHERE tileBytes IN (SELECT tileBytes FROM ${A})
  SELECT md5((SELECT tileBytes FROM ${A} WHERE imageLevel = 0 AND tileIndex = 3))
  SELECT count(*) FROM tiles a JOIN ${A} b USING (tileBytes)
  SELECT * FROM tiles NATURAL JOIN ${A}
  WITH RECURSIVE r AS (SELECT 0 AS n, tileBytes FROM ${A} UNION ALL SELECT n + 1, 'z'::BLOB FROM r WHERE n < 1) FROM r
  UNPIVOT (SELECT x, tileBytes FROM tiles) ON tileBytes
  PIVOT tiles ON imageLevel IN (0, 1) USING count(*) GROUP BY fileID
  SELECT column_name, column_type FROM (DESCRIBE tiles)
  DESCRIBE SELECT tileBytes AS b FROM tiles
  SELECT column_name, column_type, min, max, count FROM (SUMMARIZE tiles)
  SELECT count(*) FROM tiles WHERE fileID = 'a.tif' OR tileIndex = 1
  SELECT count(*) FROM tiles WHERE fileID IN ('a.tif', 'gone') OR 'b.tif' = fileID
  SELECT count(*) FROM tiles WHERE NOT fileID = 'a.tif'
  SELECT count(*) FROM tiles WHERE fileID NOT IN ('a.tif')
  SELECT count(*) FROM tiles WHERE fileID = 'A.TIF' COLLATE nocase
  SELECT count(*), (SELECT count(*) FROM tiles) FROM tiles WHERE fileID = 'a.tif'
  SELECT count(*) FROM tiles a, tiles b WHERE a.fileID = 'a.tif'
  SELECT count(*) FROM tiles t, ${A} tiles WHERE tiles.fileID = 'a.tif'
  SELECT count(*) FROM tiles t(id) , (SELECT 'a.tif' AS fileID) WHERE fileID = 'a.tif'
  SELECT count(*) FROM ${A} a JOIN ${A} b USING (fileID) CROSS JOIN tiles WHERE fileID = 'a.tif'
  SELECT count(*) FROM tiles, ${A} a NATURAL JOIN ${A} b WHERE fileID = 'a.tif'
  SELECT count(t.x) FROM ${A} a LEFT JOIN tiles t ON a.x = t.x WHERE a.fileID = 'a.tif'
  SELECT count(*) FROM tiles FULL JOIN (SELECT 'c' AS fileID) USING (fileID) WHERE fileID = 'c'
  SELECT count(*) FROM (SELECT 'a.tif' AS fileID) ANTI JOIN tiles ON tiles.fileID = 'b.tif' WHERE fileID = 'a.tif'
  SELECT max(i) FROM tiles POSITIONAL JOIN range(99) r(i) WHERE fileID = 'b.tif'
  SELECT count(*) FROM (FROM tiles ORDER BY fileID LIMIT 35) WHERE fileID = 'b.tif'
  WITH tiles AS (SELECT 'a.tif' AS fileID FROM tiles) SELECT count(*) FROM tiles WHERE fileID = 'a.tif'
  WITH RECURSIVE tiles AS (SELECT x FROM tiles UNION SELECT x + 1 FROM tiles WHERE x < 3) SELECT count(*) FROM tiles
  WITH c AS (FROM tiles), tiles AS (FROM main.tiles WHERE fileID = 'a.tif') SELECT count(*) FROM c, tiles
`);

describe('the answer is that of a stock DuckDB on the tile files', () => {
  test.each([...carrying, ...others].map((sql) => [sql]))('%s', (sql) => expectAsStock(store, sql));
});

test.each(['tileBytes.*', 'tileBytes.length', 'tileBytes.length.abs()', "tileBytes['part']"])(
  '%s is an error, as on any blob, and never shows a locator',
  async (expression) => {
    await expect(stock.run(`SELECT ${expression} FROM tiles`)).rejects.toThrow();
    await expect(store.sql(`SELECT ${expression} FROM tiles`)).rejects.toMatchObject({ name: 'QueryError' });
  },
);

describe("a query that only carries tileBytes reads just its result's tiles", async () => {
  const damaged = await cohort();
  const { rows } = await damaged.sql('SELECT tileBytes FROM tiles WHERE tileIndex > 4');
  damageTiles(
    damaged,
    rows.map(({ tileBytes }) => tileBytes),
  );

  test.each(carrying.map((sql) => [sql]))('%s', (sql) => expectAsStock(damaged, sql));

  test.each(['FROM tiles', `SELECT * FROM ${A}`, 'SELECT max(md5(tileBytes)) FROM tiles'])(
    'whereas %s meets the damage',
    (sql) => expect(damaged.sql(sql)).rejects.toThrow(/fails its checksum/),
  );
});
