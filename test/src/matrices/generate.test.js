import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ConflictError, NotFoundError, StoreError, UsageError } from '../../../src/index.js';
import { python, testWith } from '../../support/outside.js';
import { countingArray, storeArray } from '../../support/reconstruction.js';
import { temporaryFolder, temporaryStore } from '../../support/workspace.js';

/** Each set's record, with the `path` of its packed bits. */
async function exported(settings) {
  const [{ matrices }, folder] = [await temporaryStore(), temporaryFolder()];
  const sets = [];
  for (const [at, each] of settings.entries()) {
    sets.push({ ...(await matrices.generate(`${at}`, each)), path: join(folder, `${at}.npy`) });
    await matrices.export(`${at}`, sets[at].path);
  }
  return sets;
}

testWith('python')("the manual's NumPy code gives the same bits, and the same correlation", async () => {
  const sets = await exported([
    { width: 256, height: 256, count: 12, seed: 1 },
    { width: 33, height: 31, count: 20, seed: 2 ** 53 - 1 },
    { width: 50, height: 40, count: 9, seed: 2 ** 32 },
    { width: 7, height: 3, count: 30, threshold: 0.2 },
    { width: 24, height: 8, count: 5, seed: 7, threshold: 1 },
  ]);
  const expected = await python('check_matrices.py', 'documented', JSON.stringify(sets));
  for (const [at, { correlation, expectedSaveRate }] of sets.entries()) {
    expect(expected[at].same).toBe(true);
    expect(correlation.max).toBeCloseTo(expected[at].max, 12);
    expect(correlation.rms).toBeCloseTo(expected[at].rms, 12);
    expect(expectedSaveRate).toBeCloseTo(expected[at].chance, 10);
  }
});

testWith('python')("Hadamard patterns are SciPy's rows in each order, and uncorrelated", async () => {
  const sizes = [
    { width: 32, height: 8, rate: 1 },
    { width: 16, height: 32, rate: 0.1 },
    { width: 2, height: 2, rate: 1 },
  ];
  const sets = await exported(
    ['natural', 'sequency', 'cake-cutting'].flatMap((order) =>
      sizes.map((size) => ({ ...size, order, pattern: 'hadamard' })),
    ),
  );
  expect(await python('check_matrices.py', 'hadamard', JSON.stringify(sets))).toEqual(Array(9).fill(true));
  expect(sets[0].correlation).toMatchObject({ sample: 256, pairs: (255 * 254) / 2, max: 0, rms: 0 });
});

testWith('python')('the bits pass tests of independence that a small flaw fails', async () => {
  const sets = await exported([1, 2].map((seed) => ({ width: 64, height: 64, count: 1000, seed })));
  const given = { size: [64, 64], paths: sets.map(({ path }) => path) };
  const { ours, flawed } = await python('check_matrices.py', 'independence', JSON.stringify(given));
  for (const [name, p] of Object.entries(ours)) expect(p, name).toBeGreaterThan(1e-3);
  expect(flawed['next matrix']).toBeLessThan(1e-9);
});

test.each([
  [512, 512, 0.394],
  [1024, 768, 0.625],
  [1920, 1080, 0.852],
])("the save rate at %i × %i is within 0.01 of the paper's %f", async (width, height, published) => {
  const { matrices } = await temporaryStore();
  const set = await matrices.generate('set', { width, height, count: 15_000, seed: 1, sample: 0 });
  expect(Math.abs(set.saveRate - published)).toBeLessThan(0.01);
  expect(set.storedBytes).toBeLessThan(4.1 * set.count);
});

test('a set is the same for any number of workers, and starts with any smaller one', async () => {
  const { matrices } = await temporaryStore();
  const settings = { width: 64, height: 48, seed: 5, count: 20_000 };
  const one = await matrices.generate('one', { ...settings, workers: 1 });
  const many = await matrices.generate('many', { ...settings, workers: 7 });
  await matrices.generate('few', { ...settings, count: 10 });
  expect([many.drawn, many.correlation]).toEqual([one.drawn, one.correlation]);
  expect(Buffer.compare(await matrices.read('many'), await matrices.read('one'))).toBe(0);
  expect(await matrices.read('few', { from: 3 })).toEqual(await matrices.read('one', { from: 3, to: 10 }));
});

test.each([
  [{ width: 31, height: 31 }, /31 × 31 can meet the threshold 0.001.*0.0011 or more/],
  [{ width: 5, height: 5, threshold: 0.04 }, /at least 1\/25/],
  [{ threshold: 0 }, /threshold must be above 0/],
  [{ rate: 30 }, /Write 30% as 0.3/],
  [{ count: 5 }, /either a rate/],
  [{ width: 0 }, /width must be/],
  [{ width: 2 ** 30 }, /smaller size/],
  [{ seed: -1 }, /seed must be/],
  [{ order: 'natural' }, /Only Hadamard/],
  [{ pattern: 'hadamard', width: 1920, height: 1080 }, /Give 1024x1024/],
  [{ pattern: 'hadamard', rate: undefined, count: 65 }, /only 64/],
])('%j is refused before anything is written', async (settings, message) => {
  const store = await temporaryStore();
  const made = store.matrices.generate('set', { width: 8, height: 8, rate: 0.5, ...settings });
  await expect(made).rejects.toThrow(UsageError);
  await expect(made).rejects.toThrow(message);
  expect(await store.layout()).toBeUndefined();
});

test('a set is kept, replaced, queried, verified and removed like any item', async () => {
  const store = await temporaryStore({ format: 'orc' });
  const { matrices } = store;
  const settings = { width: 10, height: 10, rate: 0.29 };
  const first = await matrices.generate('set', settings);
  expect(await matrices.generate('set', settings)).toEqual(first);
  await expect(matrices.generate('set', { ...settings, seed: 1 })).rejects.toThrow(/with seed 0.*--replace/);
  await storeArray(store, 'taken', countingArray('uint8', [2, 2]));
  await expect(matrices.generate('taken', { ...settings, replace: true })).rejects.toThrow(ConflictError);
  const { saveRate } = await matrices.generate('set', { ...settings, seed: 1, replace: true });
  await store.convert({ format: 'parquet' });
  expect((await store.sql('SELECT id, count, seed, saveRate FROM matrices')).rows).toEqual([
    { id: 'set', count: 29, seed: 1, saveRate },
  ]);
  expect((await store.verify()).ok).toBe(true);

  const folder = join(store.location, 'matrices/matrixSet=set');
  const [file, ...others] = readdirSync(folder).map((name) => join(folder, name));
  expect(others).toEqual([]);
  writeFileSync(file, readFileSync(file).fill(9, 40, 44));
  expect((await store.verify()).ok).toBe(false);
  await expect(matrices.read('set')).rejects.toThrow(StoreError);
  await store.remove('set');
  await expect(matrices.info('set')).rejects.toThrow(NotFoundError);
  expect((await store.verify()).ok).toBe(true);
});

test('a slow threshold is warned of, and a cancelled run leaves the stored set', async () => {
  const store = await temporaryStore();
  const before = await store.matrices.generate('set', { width: 8, height: 8, count: 2 });
  const [controller, warnings] = [new AbortController(), []];
  const endless = store.matrices.generate('set', {
    ...{ width: 1920, height: 1080, rate: 1, threshold: 1e-9, replace: true, signal: controller.signal },
    onProgress: () => controller.abort(),
    onWarning: (message) => warnings.push(message),
  });
  await expect(endless).rejects.toMatchObject({ name: 'AbortError' });
  // The middle binomial term is 1 / √(πn / 2).
  expect(warnings).toEqual([expect.stringContaining('1 in 1,805')]);
  expect(await store.matrices.list()).toEqual([before]);
  expect((await store.verify()).ok).toBe(true);
});
