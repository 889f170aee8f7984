import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { filesIn, flipBit } from '../../storage/store-files.js';
import { makeSlide } from '../../support/make-slide.js';
import { python, testWith } from '../../support/outside.js';
import { countingArray, storeArray } from '../../support/reconstruction.js';
import { temporaryStore } from '../../support/workspace.js';

const volume = { ...countingArray('float32', [5, 7, 9]), chunkShape: [2, 3, 4] };

test('any box of a volume holds the values of its places', async () => {
  const store = await temporaryStore();
  await storeArray(store, 'v', volume);
  const side = (length) =>
    fc.uniqueArray(fc.nat(length), { minLength: 2, maxLength: 2 }).map((ends) => ends.sort());
  const property = fc.asyncProperty(side(5), side(7), side(9), async ([z0, z1], [y0, y1], [x0, x1]) => {
    const expected = [];
    for (let z = z0; z < z1; z++)
      for (let y = y0; y < y1; y++) for (let x = x0; x < x1; x++) expected.push((z * 7 + y) * 9 + x);
    const { values } = await store.reconstructions.read('v', { start: [z0, y0, x0], end: [z1, y1, x1] });
    expect([...values]).toEqual(expected);
  });
  await fc.assert(property, { seed: 1 });
  await expect(store.reconstructions.read('v', { end: [6] })).rejects.toThrow(
    /no box inside an array of 5 × 7 × 9/,
  );
  expect(await store.reconstructions.info('v')).toMatchObject({ minimum: 0, maximum: 314, shape: [5, 7, 9] });
});

for (const [format, dtype] of [
  ['parquet', 'complex64'],
  ['orc', 'int16'],
]) {
  testWith('python')(`pyarrow reads a ${dtype} volume from ${format} chunks in Z-order`, async () => {
    const store = await temporaryStore({ format });
    const array = { ...countingArray(dtype, [5, 7, 9]), chunkShape: [2, 3, 4] };
    await storeArray(store, 'v', array);
    const folder = join(store.location, 'reconstructions/reconstruction=v/array=value');
    const { values, chunks } = await python('read_chunks.py', folder, format, dtype);
    expect(values).toEqual([...array.values]);
    expect(chunks.slice(0, 5)).toEqual([
      [1, 0, 0, 0],
      [2, 0, 0, 4],
      [3, 0, 3, 0],
      [4, 0, 3, 4],
      [5, 2, 0, 0],
    ]);
    expect(chunks.at(-1)).toEqual([57, 4, 6, 8]);
  });
}

test('a flipped bit in a chunk is never served, and verify names its file', async () => {
  const store = await temporaryStore();
  await storeArray(store, 'v', volume);
  flipBit(filesIn(store, 'reconstructions')[0], Buffer.from(Float32Array.of(1, 2, 3).buffer));
  await expect(store.reconstructions.read('v')).rejects.toThrow(/The chunk at .* fails its checksum/);
  expect((await store.reconstructions.read('v', { start: [4, 6, 8] })).values[0]).toBe(314);
  expect((await store.verify()).problems).toMatchObject([
    { id: 'v', file: expect.stringContaining('array=value') },
  ]);
});

test('reconstructions and slides share their ids, and leave no file behind', async () => {
  const store = await temporaryStore();
  const slide = await makeSlide({ width: 64, height: 64 });
  await store.ingest(slide, { id: 's' });
  await storeArray(store, 'v', volume);
  await expect(storeArray(store, 's', volume, { replace: true })).rejects.toThrow(/a slide has that id/);
  await expect(storeArray(store, 'v', volume)).rejects.toThrow(/--replace/);
  const { results } = await store.ingest(slide, { id: 'v', replace: true });
  expect(results[0].error.message).toMatch(/a reconstruction has that id/);

  await storeArray(store, 'v', countingArray('uint8', [2, 3]), { replace: true });
  expect(filesIn(store, 'reconstructions')).toHaveLength(1);
  await store.remove('v');
  expect(await store.verify()).toMatchObject({ ok: true, items: 1 });
});
