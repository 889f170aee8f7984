import { expect, test } from 'vitest';
import { ConflictError, connect } from '../../client/index.js';
import { cohort } from '../src/query/cohort.js';
import { serveStore } from '../support/workspace.js';
import { collect } from './collect.js';

const client = connect(await serveStore(await cohort()));
const { features } = client;
const patches = [0, 1, 2, 3, 4].map((at) => ({ x: at * 64, y: 0, width: 32, height: 32 }));
const vectorsOf = (some, last = 1) => Float32Array.from(some.flatMap(({ x }) => [x, last]));

async function makeSet(name) {
  await features.create(name, { dimension: 2, model: 'by position' });
  await features.write(name, 'a.tif', { patches, vectors: vectorsOf(patches) });
  await features.write(name, 'b.tif', { patches, vectors: vectorsOf(patches, 2) });
}

test('features are read as written: by set, slide, rectangle or bag', async () => {
  await makeSet('read');
  const expected = ['a.tif', 'b.tif'].map((fileID, at) => ({
    fileID,
    patches,
    vectors: vectorsOf(patches, at + 1),
  }));
  expect(await collect(features.read('read'))).toEqual(expected);
  const bbox = { x: 70, y: 0, width: 9, height: 9 };
  expect(await features.readSlide('read', 'b.tif', { bbox })).toEqual({
    patches: [patches[1]],
    vectors: Float32Array.of(64, 2),
  });
  expect((await features.readArrow('read')).numRows).toBe(10);
  const bags = await client.bagDataset('read', 'SELECT fileID FROM slides');
  expect((await bags.get(1)).vectors).toEqual(expected[1].vectors);
  await expect(features.create('read', { dimension: 3 })).rejects.toThrow(ConflictError);
  await expect(
    features.write('read', 'a.tif', { patches, vectors: vectorsOf(patches, NaN) }),
  ).rejects.toThrow(/NaN/);
  await features.removeSlide('read', 'a.tif');
  expect(await features.list()).toMatchObject([{ name: 'read', slideCount: 1 }]);
  await features.remove('read');
  expect(await features.list()).toEqual([]);
});

test('an interrupted fill resumes with the patches that are missing', async () => {
  await features.create('fill', { dimension: 2 });
  const computed = [];
  const fill = (limit) =>
    features.fill('fill', 'a.tif', {
      patches,
      batchSize: 2,
      compute(some) {
        if (computed.length >= limit) throw new Error('out of memory');
        computed.push(...some);
        return vectorsOf(some);
      },
    });
  await expect(fill(2)).rejects.toThrow('out of memory');
  expect((await features.info('fill')).slides).toMatchObject([{ rows: 2, complete: false }]);
  expect(await fill(9)).toMatchObject({ added: 3, skipped: 2, rows: 5, complete: true });
  expect(await fill(0)).toMatchObject({ added: 0, skipped: 5, complete: true });
  expect(computed).toEqual(patches);
  expect((await features.readSlide('fill', 'a.tif')).vectors).toEqual(vectorsOf(patches));
});

test('search finds the nearest patches to a vector or to a patch', async () => {
  await makeSet('search');
  const vector = Float32Array.of(67, 6);
  const { matches } = await features.search('search', { vector, k: 1, metric: 'l2' });
  expect(matches).toMatchObject([{ fileID: 'b.tif', x: 64, distance: expect.closeTo(5) }]);
  const like = { fileID: 'a.tif', x: 128, y: 0 };
  const filtered = await features.search('search', {
    like,
    k: 1,
    metric: 'l2',
    where: 'fileID = ?',
    params: ['b.tif'],
  });
  expect(filtered.matches).toMatchObject([{ fileID: 'b.tif', x: 128, distance: expect.closeTo(1) }]);
});
