import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { python, testWith } from '../../support/outside.js';
import { temporaryFolder } from '../../support/workspace.js';
import { cohort, stockDuckDB } from './cohort.js';

const store = await cohort(['a.tif']);

async function readBack(sql, ...formats) {
  const folder = temporaryFolder();
  const paths = formats.map((format) => join(folder, `result.${format}`));
  for (const [at, format] of formats.entries()) await writeFile(paths[at], store.sqlBytes(sql, format));
  return python('read_result.py', ...paths);
}

// SQL, Arrow type, value in pyarrow, in JSON, in CSV. Python prints integers past 2^53 as text.
// prettier-ignore
const TYPES = [
  ['true', 'bool', true],
  ['(-128)::TINYINT', 'int8', -128],
  ['(-32768)::SMALLINT', 'int16', -32768],
  ['(-2147483648)::INTEGER', 'int32', -2147483648],
  ['9223372036854775807', 'int64', '9223372036854775807'],
  ['255::UTINYINT', 'uint8', 255],
  ['65535::USMALLINT', 'uint16', 65535],
  ['4294967295::UINTEGER', 'uint32', 4294967295],
  ['18446744073709551615::UBIGINT', 'uint64', '18446744073709551615'],
  ['-100000000000000000000001', 'decimal128(38, 0)', '-100000000000000000000001'],
  ['0.1::FLOAT', 'float', Math.fround(0.1), 0.1],
  ['1e300', 'double', 1e300],
  ["'nan'::DOUBLE", 'double', 'nan', 'NaN'],
  ["'-inf'::FLOAT", 'float', '-inf', '-Infinity'],
  ['(-0.05)::DECIMAL(9, 2)', 'decimal128(9, 2)', '-0.05', -0.05],
  [`'Ünï 🔬, "q"' || chr(10)`, 'string', 'Ünï 🔬, "q"\n'],
  ["''", 'string', ''],
  ["'\\x00\\xFF'::BLOB", 'binary', 'AP8='],
  ["DATE '1969-12-31'", 'date32[day]', '1969-12-31'],
  ["TIMESTAMP '1969-12-31 23:59:59.999999'", 'timestamp[us]', '1969-12-31T23:59:59.999999'],
  ["TIMESTAMPTZ '2020-01-01 01:00:00+01'", 'timestamp[us, tz=UTC]', '2020-01-01T00:00:00+00:00', '2020-01-01T00:00:00.000Z'],
  ["TIME '01:02:03'", 'string', '01:02:03'],
  ['INTERVAL 2 DAY', 'string', '2 days'],
  ["'00000000-0000-0000-0000-000000000001'::UUID", 'string', '00000000-0000-0000-0000-000000000001'],
  ['[[1, NULL], [], NULL]', 'list<item: list<item: int32>>', [[1, null], [], null]],
  ['[0.5, 2]::FLOAT[2]', 'list<item: float>', [0.5, 2]],
  ["{a: 1::BIGINT, b: ['x'], c: NULL::DATE}", 'struct<a: int64, b: list<item: string>, c: date32[day]>', { a: 1, b: ['x'], c: null }],
  ["MAP {'k': 1}", 'list<item: struct<key: string, value: int32>>', [{ key: 'k', value: 1 }]],
];
const byColumn = (pick) => Object.fromEntries(TYPES.map((type, at) => [`c${at}`, pick(type)]));
const select = `SELECT ${TYPES.map(([sql], at) => `${sql} AS c${at}`).join()}`;
const arrowTypes = byColumn(([, type]) => type);

testWith('python')('every type, and its null, reads back from every format', async () => {
  const sql = `${select} UNION ALL SELECT ${TYPES.map(() => 'NULL').join()}`;
  const [arrow, parquet, json, ndjson, csv] = await readBack(
    sql,
    'arrow',
    'parquet',
    'json',
    'ndjson',
    'csv',
  );
  const nulls = byColumn(() => null);
  expect(arrow).toEqual({ types: arrowTypes, rows: [byColumn((type) => type[2]), nulls] });
  expect(parquet).toEqual(arrow);
  const inJson = byColumn((type) => type[3] ?? type[2]);
  expect(json.rows).toEqual([inJson, nulls]);
  expect(ndjson).toEqual(json.rows);
  const inCsv = Object.values(inJson).map((each) => (typeof each === 'string' ? each : JSON.stringify(each)));
  expect(csv).toEqual([Object.keys(nulls), inCsv, TYPES.map(() => '')]);
});

testWith('python')('an empty result is a valid file that keeps its columns', async () => {
  const formats = ['arrow', 'parquet', 'json', 'ndjson', 'csv', 'zip'];
  const [arrow, parquet, json, ...rest] = await readBack(`${select} WHERE false`, ...formats);
  for (const table of [arrow, parquet]) expect(table).toEqual({ types: arrowTypes, rows: [] });
  expect([json.columns.length, json.rows]).toEqual([TYPES.length, []]);
  expect(rest).toEqual([[], [Object.keys(arrowTypes)], []]);
});

testWith('python')('repeated and odd column names each keep their value', async () => {
  const sql = `SELECT 1 AS x, 2 AS x, 3 AS "a.b", {b: 4} AS a, 5 AS "__proto__", {toString: 7} AS s`;
  const row = JSON.parse('{"x":1,"x:1":2,"a.b":3,"a":{"b":4},"__proto__":5,"s":{"toString":7}}');
  for (const { rows } of await readBack(sql, 'arrow', 'parquet', 'json'))
    expect(JSON.stringify(rows)).toBe(JSON.stringify([row]));
});

testWith('python')(
  'a result of many batches is whole and in order, in a zip past 65,535 entries too',
  async () => {
    const sql = 'SELECT i, i::VARCHAR::BLOB AS b FROM range(66000) r(i)';
    const [zip, csv, ...tables] = await readBack(sql, 'zip', 'csv', 'arrow', 'parquet', 'json');
    const numbers = Array.from({ length: 66_000 }, (_, i) => i);
    expect(zip.join()).toBe(numbers.map((i) => [`${i + 1}.bin`, btoa(i)]).join());
    expect(csv.slice(1).join()).toBe(numbers.map((i) => [i, btoa(i)]).join());
    for (const { rows } of tables) expect(rows.map(({ i }) => i).join()).toBe(numbers.join());
  },
);

testWith('python')('a zip holds the stored tiles, named by their keys', async () => {
  const sql = "SELECT * FROM tiles WHERE fileID = 'a.tif' ORDER BY imageLevel, tileIndex";
  const stock = await stockDuckDB(store);
  const expected = await stock.runAndReadAll(
    `SELECT concat_ws('_', fileID, imageLevel, tileIndex) || '.jpg', base64(tileBytes) FROM (${sql})`,
  );
  for (const end of ['', ' -- general'])
    expect(await readBack(sql + end, 'zip')).toEqual([expected.getRows()]);
});

testWith('python')('zip names are distinct, fit a file system and stay in their folder', async () => {
  const ids = `['../../up', '/root', 'C:\\x', '-rf', 'a', 'A', 'a', repeat('🔬', 99), repeat('.', 300), NULL]`;
  const [zip] = await readBack(`SELECT unnest(${ids}) AS fileID, 1 AS tileIndex, 'z'::BLOB`, 'zip');
  expect(new Set(zip.map(([name]) => name.toLowerCase())).size).toBe(10);
  for (const [name] of zip) {
    expect(name).not.toMatch(/^[.-]|[/\\:\ufffd]/);
    expect(Buffer.byteLength(name)).toBeLessThanOrEqual(255);
  }
});

testWith('python')('CSV marks text that a spreadsheet would run, and leaves numbers alone', async () => {
  const [csv] = await readBack(`SELECT unnest(['=1+1', '+1', '-1', '@a', 'a;=1']) AS "=h", -1 AS n`, 'csv');
  expect(csv.map(([first]) => first)).toEqual(["'=h", "'=1+1", "'+1", "'-1", "'@a", 'a;=1']);
  expect(csv[1][1]).toBe('-1');
});

test('a table aligns its columns and escapes control characters', async () => {
  const table = await text(store.sqlBytes("SELECT chr(27) AS t, 7 AS num, 'ab'::BLOB AS b", 'table'));
  expect(table).toBe('t     num  b\n----  ---  ---------------\n\\x1b    7  <blob, 2 bytes>\n');
});

test('a table is aligned over all parts of a UNION', async () => {
  const sql = "SELECT 'a' AS t, 1 AS n UNION ALL SELECT 'long', 2";
  expect(await text(store.sqlBytes(sql, 'table'))).toBe('t     n\n----  -\na     1\nlong  2\n');
});

test('a zip of a result without blobs is refused', () =>
  expect(text(store.sqlBytes('SELECT 1', 'zip'))).rejects.toThrow(/Select tileBytes/));
