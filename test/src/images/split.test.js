import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { assignSplits } from '../../../src/images/assign-splits.js';
import { greyPng, imageFolder } from '../../support/image-sets.js';
import { folderOf, temporaryStore } from '../../support/workspace.js';

const SHARES = { train: 0.7, validation: 0.15, test: 0.15 };
const rowsOf = (labels, more = () => ({})) =>
  labels.map((label, at) => ({ path: `${at}.png`, hash: `${at}`, label, patient: null, ...more(at) }));
const count = (items, wanted) => items.filter((item) => item === wanted).length;

test('each class is divided in the shares to within one image, and is trained on', () => {
  fc.assert(
    fc.property(
      fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1, maxLength: 6 }),
      fc.nat(),
      (sizes, seed) => {
        const labels = sizes.flatMap((size, label) => Array(size).fill(`c${label}`));
        const sides = assignSplits(rowsOf(labels), SHARES, seed);
        sizes.forEach((size, label) => {
          const own = sides.filter((_, at) => labels[at] === `c${label}`);
          expect(own).toContain('train');
          for (const [split, share] of Object.entries(SHARES))
            expect(Math.abs(count(own, split) - size * share)).toBeLessThan(1);
        });
      },
    ),
  );
});

test('a seed gives one split, and over many seeds an image is tested as often as its share says', () => {
  const rows = rowsOf(Array(20).fill('a'));
  expect(assignSplits(rows, SHARES, 1)).toEqual(assignSplits(rows, SHARES, 1));
  const draws = Array.from({ length: 1000 }, (_, seed) => assignSplits(rows, SHARES, seed));
  // Four deviations of a binomial count.
  for (const at of rows.keys())
    expect(
      Math.abs(
        count(
          draws.map((sides) => sides[at]),
          'test',
        ) - 150,
      ),
    ).toBeLessThan(4 * Math.sqrt(1000 * 0.15 * 0.85));
});

test('patients stay whole, even those joined by a copy, and the shares stay close', () => {
  const labels = Array.from({ length: 600 }, (_, at) => (at % 3 ? 'ill' : 'well'));
  const patientOf = (at) => String(Math.floor(at ** 0.75));
  const rows = rowsOf(labels, (at) => ({ patient: patientOf(at), ...(at === 599 && { hash: '300' }) }));
  for (let seed = 0; seed < 20; seed++) {
    const sides = assignSplits(rows, SHARES, seed);
    expect(new Set(sides.map((side, at) => side + patientOf(at))).size).toBe(
      new Set(rows.map(({ patient }) => patient)).size,
    );
    expect(sides[599]).toBe(sides[300]);
    expect(Math.abs(count(sides, 'test') - 90)).toBeLessThan(6);
  }
});

test('measurements are stratified by rank', () => {
  const sides = assignSplits(rowsOf(Array.from({ length: 200 }, (_, at) => String(at / 7))), SHARES, 3);
  for (let start = 0; start < 200; start += 20) expect(count(sides.slice(start, start + 20), 'test')).toBe(3);
});

test('leaks are warned of until a grouped draw ends them, and the images stay as they were', async () => {
  const store = await temporaryStore();
  const paths = Array.from(
    { length: 40 },
    (_, at) => `${at < 30 ? 'train' : 'test'}/a/person${at % 20}_${at}.png`,
  );
  const folder = await imageFolder(paths, { 'test/a/copy.png': await greyPng(0) });
  const imported = await store.images.import(folder, { id: 'x' });
  expect(imported.warnings).toEqual([
    expect.stringMatching(/^1 duplicated image lies/),
    expect.stringMatching(/10 patients lie.*--patient/),
  ]);

  const kept = await store.images.split('x', { keepTest: true, validation: 0.2, patient: 'person(\\d+)' });
  expect(kept.splitCounts).toEqual({ train: 24, validation: 6, test: 11, none: 0 });
  expect(kept.leaks.filter(({ kind }) => kind === 'patient')).toHaveLength(10);

  const drawn = await store.images.split('x', { seed: 7 });
  expect(drawn).toMatchObject({
    leaks: [],
    revision: imported.revision,
    splitOrigin: { method: 'random', seed: 7 },
  });
  expect((await store.images.split('x', { seed: 7 })).generation).toBe(drawn.generation);

  const from = join(folderOf({ 's.csv': 'file,part\nperson0_0,train\nperson0_20,val' }), 's.csv');
  expect(await store.images.split('x', { from })).toMatchObject({
    splitCounts: { train: 1, validation: 1, test: 0, none: 39 },
    leaks: [{ kind: 'patient', name: '0', splits: ['train', 'validation'] }],
  });
  await expect(store.images.split('x', { from, seed: 1 })).rejects.toThrow('--from');
  expect((await store.images.split('x', { from, patient: null })).leaks).toEqual([]);
  expect(await store.verify()).toMatchObject({ ok: true });
});
