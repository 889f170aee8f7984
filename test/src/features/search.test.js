import { readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { QueryError } from '../../../src/index.js';
import { makeSlide } from '../../support/make-slide.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import { patchesFrom, segmentsOf } from '../../support/search.js';
import { folderOf, temporaryFolder, temporaryStore } from '../../support/workspace.js';

const SLIDE_ROWS = 3000;

async function referenceSet(...source) {
  const folder = temporaryFolder();
  const { dimension, truth } = await python('nearest_vectors.py', folder, ...source);
  const [vectors, all] = ['vectors', 'queries'].map(
    (name) => new Float32Array(new Uint8Array(readFileSync(join(folder, name))).buffer),
  );
  const store = await temporaryStore();
  await store.features.create('set', { dimension });
  for (let row = 0; row < vectors.length / dimension; row += SLIDE_ROWS) {
    const some = vectors.subarray(row * dimension, (row + SLIDE_ROWS) * dimension);
    const patches = patchesFrom(row, some.length / dimension);
    await store.features.write('set', `s${row / SLIDE_ROWS}`, { patches, vectors: some });
  }

  /** The share of the true matches that are found. Each of those must have its true distance. */
  async function recall({ metric = 'cosine', among = 'all', queries = 60, ...options } = {}) {
    let found = 0;
    const expected = truth[metric][among].slice(0, queries);
    for (const [at, rows] of expected.entries()) {
      const vector = all.subarray(at * dimension, (at + 1) * dimension);
      const { matches } = await store.features.search('set', { vector, metric, ...options });
      expect(matches).toHaveLength(rows.length);
      const distances = new Map(rows);
      for (const { x, distance } of matches.filter(({ x }) => distances.has(x / 10))) {
        expect(distance).toBeCloseTo(distances.get(x / 10), 10);
        found++;
      }
    }
    return found / expected.flat().length;
  }
  return { store, recall };
}

let made;
const clustered = () => (made ??= referenceSet('clustered', 15_000, 37));

for (const metric of ['cosine', 'l2']) {
  testWith('python')(`an exact ${metric} search gives NumPy's matches and distances`, async () => {
    const { recall } = await clustered();
    expect(await recall({ metric, exact: true })).toBe(1);
  });

  testWith('python')(`the ${metric} index finds 95% of the true matches, at exact distances`, async () => {
    const { store, recall } = await clustered();
    expect(await store.features.index('set', { metric })).toMatchObject({ indexedRows: 15_000 });
    expect(await recall({ metric })).toBeGreaterThanOrEqual(0.95);
  });
}

testWith('python', 'shared')(
  'the index finds 95% of the true matches among real CTransPath features',
  async () => {
    const { store, recall } = await referenceSet(
      'stamp',
      sharedData('features/stamp-ctranspath-TCGA-QG-A5YV.h5'),
    );
    expect(await store.features.index('set')).toMatchObject({ indexedRows: 11_016 });
    expect(await recall()).toBeGreaterThanOrEqual(0.95);
  },
);

testWith('python')('a condition loses no match, however few rows pass it', async () => {
  const { store, recall } = await clustered();
  await store.features.index('set');
  await store.metadata.import(join(folderOf({ 'a.csv': 'slide,grade\ns0,1\ns3,2\ns4,2\n' }), 'a.csv'));
  const conditions = {
    third: 'x % 30 = 0 -- a comment',
    rare: 'x % 9970 = 0',
    late: 'fileID IN (SELECT fileID FROM metadata WHERE grade = 2)',
  };
  for (const [among, where] of Object.entries(conditions))
    expect(await recall({ among, where, queries: 5 })).toBe(1);
  expect(await recall({ among: 'late', where: 'x >= ?', params: [90_000], queries: 2, exact: true })).toBe(1);
  const like = { fileID: 's0', x: 0, y: 0 };
  expect((await store.features.search('set', { like, where: 'x < 0' })).matches).toEqual([]);
});

const damages = {
  deleted: (path) => rmSync(path),
  'cut short': (path) => truncateSync(path, 100_000),
  'overwritten in its header': (path) => writeFileSync(path, readFileSync(path).fill(48, 40, 44)),
  'overwritten in its codes': (path) => writeFileSync(path, readFileSync(path).fill(7, 100_000)),
};
for (const [name, damage] of Object.entries(damages)) {
  testWith('python')(`an index file that is ${name} is not used, and is built again`, async () => {
    const { store: first } = await clustered();
    await first.features.index('set');
    const cosine = () => segmentsOf(first, 'set').filter((path) => path.includes('cosine-'));
    const sound = readFileSync(cosine()[0]);
    damage(cosine()[0]);
    const store = await temporaryStore({ location: first.location });
    const like = { fileID: 's1', x: 30_010, y: 0 };
    expect(await store.features.search('set', { like })).toEqual(
      await store.features.search('set', { like, exact: true }),
    );
    await store.features.indexing;
    expect(cosine().map((path) => readFileSync(path).equals(sound))).toEqual([true]);
  });
}

async function smallSet(vectors, patches = patchesFrom(0, vectors.length)) {
  const store = await temporaryStore();
  await store.features.create('set', { dimension: vectors[0].length });
  await store.features.write('set', 'a', { patches, vectors: Float32Array.from(vectors.flat()) });
  return { store, search: (options) => store.features.search('set', options) };
}

test('like takes the patch that starts at the point, else one that covers it, else the nearest', async () => {
  const patches = [0, 50, 1000].map((x) => ({ x, y: 0, width: 100, height: 100 }));
  const { search } = await smallSet(
    [
      [1, 0],
      [0, 1],
      [1, 1],
    ],
    patches,
  );
  for (const [x, y, start] of [
    [50, 0, 50],
    [60, 50, 0],
    [99, 50, 50],
    [120, 99, 50],
    [800, -40, 1000],
  ]) {
    const { like, matches } = await search({ like: { fileID: 'a', x, y }, k: 1 });
    expect(like).toEqual({ fileID: 'a', x: start, y: 0, width: 100, height: 100 });
    expect(matches).toEqual([{ ...like, distance: 0 }]);
  }
});

test('a stored zero vector is at cosine distance 1, and one to search for is refused', async () => {
  const { search } = await smallSet([
    [-3e30, 0],
    [0, 0],
    [3e-30, 0],
  ]);
  const distances = async (options) => (await search(options)).matches.map(({ distance }) => distance);
  expect(await distances({ vector: [2, 0] })).toEqual([0, 1, 2]);
  await expect(search({ vector: [0, 0] })).rejects.toThrow(/all zeros/);
  expect(await distances({ vector: [0, 0], metric: 'l2', k: 1 })).toEqual([0]);
});

test('a where that is more than one condition is refused', async () => {
  const { search } = await smallSet([[1, 2]]);
  expect((await search({ vector: [1, 1], where: "(true) OR fileID = ');'" })).matches).toHaveLength(1);
  for (const where of [
    'true) OR (true',
    'true; SELECT 1',
    'true LIMIT 1',
    'x, y',
    'true /*',
    'x >',
    'true THEN 1 WHEN true',
    'grade = 1',
  ])
    await expect(search({ vector: [1, 1], where }), where).rejects.toThrow(QueryError);
});

test('a condition selects among patches whose size is not known', async () => {
  const { search } = await smallSet(
    [[1], [2]],
    [0, 5].map((x) => ({ x, y: 0, width: 0, height: 0 })),
  );
  expect((await search({ vector: [1], where: 'x > 0' })).matches).toMatchObject([{ x: 5 }]);
});

test('matches on a slide that has been replaced are marked stale', async () => {
  const { store, search } = await smallSet([[1, 2]]);
  await store.ingest(await makeSlide({ width: 64, height: 64 }), { id: 'b' });
  await store.features.write('set', 'b', { patches: patchesFrom(0, 1), vectors: Float32Array.of(2, 1) });
  const marks = async () => (await search({ vector: [1, 2] })).matches.map(({ stale }) => stale);
  expect(await marks()).toEqual([undefined, undefined]);
  await store.ingest(await makeSlide({ width: 64, height: 64, seed: 1 }), { id: 'b', replace: true });
  expect(await marks()).toEqual([undefined, true]);
});
