import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { WorkerPool } from '../../../src/jobs/worker-pool.js';
import { cohort } from './cohort.js';

const store = await cohort(['a.tif', `it's "b"`]);
const acquire = vi.spyOn(WorkerPool.prototype, 'acquire');

async function answer(sql, params) {
  acquire.mockClear();
  const outcome = await store.sql(sql, { params }).catch(({ name, message }) => ({
    name,
    // DuckDB goes on to quote the query.
    message: message.split('\n')[0],
  }));
  return { outcome: JSON.stringify(outcome), plain: acquire.mock.calls.length === 0 };
}

/** Whether the query took the plain path. */
async function compare(sql, params) {
  const [first, general] = [await answer(sql, params), await answer(`${sql} -- general`, params)];
  expect(general.plain).toBe(false);
  expect(first.outcome, sql).toBe(general.outcome);
  return first;
}

const list = (item) => fc.array(item, { minLength: 1, maxLength: 7 });
// prettier-ignore
const selection = fc.constantFrom(
  '*', 'fileID', 'IMAGELEVEL', '"tileIndex"', 'tilebytes', 'tileWidth', 'tileHeight', 'tileX', 'tileY', 'tileSpan',
  'x', 'y', 'width', 'height', 'tissue', 'tileBytes AS b', 'x AS "a ""b"""', 'y as B', 'y AS from',
);

/** A condition as pieces of text and `{ value }`. */
function condition(column, max) {
  const value = fc
    .oneof({ weight: 12, arbitrary: fc.nat(max) }, fc.constantFrom(2 ** 31, 10 ** 14))
    .map((each) => ({ value: each }));
  return fc.oneof(
    fc.tuple(
      fc.constantFrom('=', '<', '<=', '>', '>=').map((sign) => `${column} ${sign} `),
      value,
    ),
    fc.tuple(value, value).map(([from, to]) => [`(${column} BETWEEN `, from, ' and ', to, ')']),
    list(value).map((values) => [`${column} IN (`, ...values.flatMap((each) => [',', each]).slice(1), ')']),
  );
}

const plainQuery = fc
  .record({
    columns: list(selection),
    id: fc.constantFrom('a.tif', `it's "b"`),
    asTable: fc.boolean(),
    conditions: fc.array(fc.oneof(condition('imageLevel', 3), condition('tileIndex', 30)), { maxLength: 3 }),
    order: fc.constantFrom('', ' ORDER BY imageLevel, tileIndex ASC'),
    limit: fc.option(fc.nat(30)),
    style: fc.constantFrom('literal', '?', '$1', '$name'),
    end: fc.constantFrom('', ';', ' \r\n'),
  })
  .map(({ columns, id, asTable, conditions, order, limit, style, end }) => {
    const where = asTable ? conditions : [['fileID=', { value: id }], ...conditions];
    const pieces = [
      `SELECT ${columns.join(', ')}\nFROM ${asTable ? `slide."${id.replaceAll('"', '""')}"` : 'tiles'}`,
      ...where.flatMap((each, at) => [at ? ' AND ' : ' WHERE ', ...each]),
      order,
      ...(limit === null ? [] : [' LIMIT ', { value: limit }]),
      end,
    ];
    const values = [];
    const write = (value) => {
      if (style === 'literal') return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : value;
      const number = values.push(value);
      return { '?': '?', $1: `$${number}`, $name: `$p${number}` }[style];
    };
    const sql = pieces.map((piece) => (typeof piece === 'string' ? piece : write(piece.value))).join('');
    const named = Object.fromEntries(values.map((value, at) => [`p${at + 1}`, value]));
    return { sql, params: style === '$name' ? named : values };
  });

test('a plain query skips DuckDB and gives the columns, types, rows and order that DuckDB does', async () => {
  let withRows = 0;
  await fc.assert(
    fc.asyncProperty(plainQuery, async ({ sql, params }) => {
      const { plain, outcome } = await compare(sql, params);
      expect(plain).toBe(true);
      withRows += Number(JSON.parse(outcome).rows.length > 0);
    }),
    { numRuns: 120 },
  );
  expect(withRows).toBeGreaterThan(20);
});

test('a plain query with a slip in it gets the answer or the error that DuckDB gives', async () => {
  // prettier-ignore
  const slip = fc.constantFrom('', ' ', ',', '-', '.', '.5', 'e1', "'", '"', '\0', ';', '(', ')', '=', '>', '?', '$1', '_', '0');
  const paths = new Set();
  await fc.assert(
    fc.asyncProperty(plainQuery, fc.nat(), fc.nat(1), slip, async ({ sql, params }, place, cut, text) => {
      const at = place % sql.length;
      const slipped = sql.slice(0, at) + text + sql.slice(at + cut);
      const { plain } = await answer(slipped, params);
      paths.add(plain);
      if (plain) await compare(slipped, params);
    }),
    { numRuns: 300 },
  );
  expect(paths.size).toBe(2);
});

test.each([
  ["SELECT x FROM tiles WHERE fileID = 'A.TIF'", []],
  ['SELECT x FROM slide."gone"', []],
  ['SELECT x AS "\0" FROM slide."a.tif"', []],
  ['SELECT x FROM slide."a.tif" ORDER BY tileIndex', []],
  ['SELECT x AS tileIndex FROM slide."a.tif" WHERE imageLevel = 0 ORDER BY tileIndex', []],
  ...[[], [1, 2], [1.5], [-1], [null], ['2'], { a: 1 }].map((params) => [
    'SELECT x FROM slide."a.tif" WHERE tileIndex = ?',
    params,
  ]),
])('%j with %j is left to DuckDB', async (sql, params) => {
  expect((await compare(sql, params)).plain).toBe(false);
});
