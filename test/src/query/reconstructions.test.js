import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { requireArray } from '../../../src/recon/details.js';
import { modalities } from '../../../src/recon/modalities.js';
import { locateChunks } from '../../../storage/arrays/read.js';
import { StoreError } from '../../../storage/errors.js';
import { countingArray, storeArray } from '../../support/reconstruction.js';
import { temporaryStore } from '../../support/workspace.js';

const SHAPE = [48, 70, 130];
const store = await temporaryStore({ format: 'orc' });
const results = { centre: 1.5 };
await storeArray(store, 'V.h5', countingArray('float32', SHAPE), {
  modality: 'tomo',
  errors: [3, 2],
  results,
});
await storeArray(store, 'wave', { dtype: 'complex64', shape: [1, 2], values: Float32Array.of(3, 4, 0, -2) });
const rowsOf = async (sql, params) => (await store.sql(sql, { params })).rows;

// Every chunk is damaged but those of z = 32 to 47 and x = 0 to 63, so a query that reads another fails.
const damaged = requireArray(await storeArray(store, 'd', countingArray('float32', SHAPE)));
for (const chunk of await locateChunks(store.storage.backend, damaged, { start: [0, 0, 0], end: SHAPE })) {
  if (chunk.start[0] === 32 && chunk.start[2] === 0) continue;
  const bytes = readFileSync(join(store.location, chunk.key));
  bytes[chunk.offset] ^= 1;
  writeFileSync(join(store.location, chunk.key), bytes);
}

/** What the same clause gives on a table that DuckDB makes by itself. */
async function expectSameRows(table, where, params) {
  const sums = (from) =>
    rowsOf(
      `SELECT count(*) AS n, sum(value::DOUBLE * (x + 2 * y + 3 * z)) AS s FROM ${from} t WHERE ${where}`,
      params,
    );
  const plain =
    '(SELECT *, (z * 70 + y) * 130 + x AS value FROM range(48) a(z), range(70) b(y), range(130) c(x))';
  expect(await sums(`reconstruction.${table}`)).toEqual(await sums(plain));
}

test.each([
  ['z = 40 AND x < 64'],
  ['31.5 < t.z AND x BETWEEN 3 AND 63.9 AND value > 300000'],
  ['z IN (32, 47) AND (x = 0 OR x <= 8 * 8 - 1 AND y > 66)'],
  ['z >= $1 AND x = $2', [32, 5]],
  ['z = 4.5 OR x < -1'],
])('WHERE %s reads only the chunks that it allows', (where, params) => expectSameRows('d', where, params));

test.each(['z = 31 AND x < 64', 'z = 40 AND x <= 64', 'true'])('WHERE %s meets the damage', async (where) => {
  for (const columns of ['sum(value)', '*'])
    await expect(rowsOf(`SELECT ${columns} FROM reconstruction.d WHERE ${where}`)).rejects.toThrow(
      StoreError,
    );
});

test.each(['true', 'z = 1 OR value = 99999', 'NOT (z = 3 AND x < 5)', 'x = y', 'z NOT IN (1, 2)', "z = '7'"])(
  'WHERE %s loses no row',
  (where) => expectSameRows('"v.H5"', where),
);

test('a table that is named twice holds the rows of both places', async () => {
  const sql = `SELECT min(b.value - a.value) AS step, count(*) AS n
    FROM reconstruction."V.h5" a JOIN reconstruction."V.h5" b USING (x, y) WHERE a.z = 1 AND b.z = 41`;
  expect(await rowsOf(sql)).toEqual([{ step: 40 * 70 * 130, n: 70 * 130 }]);
});

test('a complex value is its amplitude, with its other parts beside it', async () => {
  expect(await rowsOf('FROM reconstruction.wave WHERE x = 1')).toEqual([
    {
      x: 1,
      y: 0,
      z: 0,
      value: 2,
      real: 0,
      imaginary: -2,
      amplitude: 2,
      phase: expect.closeTo(-Math.PI / 2, 6),
    },
  ]);
});

test('`reconstructions` has the results that a modality declares as columns', async () => {
  const sql = 'SELECT id, shape, iterations, finalError, centre FROM reconstructions WHERE centre > 1';
  expect(await rowsOf(sql)).toEqual([
    { id: 'V.h5', shape: SHAPE, iterations: 2, finalError: 2, centre: 1.5 },
  ]);
  await expect(rowsOf('FROM reconstruction.wav')).rejects.toThrow(/no reconstruction "wav".*wave/);
});

test('modalities agree on the type of each result that they share', () => {
  const declared = Object.values(modalities).flatMap((modality) => Object.entries(modality.results ?? {}));
  expect(new Set(declared.map(String)).size).toBe(new Map(declared).size);
});
