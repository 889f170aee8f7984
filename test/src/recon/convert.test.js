import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { expect, test } from 'vitest';
import { commitReconstruction } from '../../../src/recon/commit.js';
import { python, testWith } from '../../support/outside.js';
import { countingArray, storeArray } from '../../support/reconstruction.js';
import { temporaryStore } from '../../support/workspace.js';

const chunkFiles = ({ location }) =>
  readdirSync(join(location, 'reconstructions'), { recursive: true }).filter(extname).sort();

testWith('python')(
  'convert rewrites results and measurements as ORC, and changes nothing else of them',
  async () => {
    const store = await temporaryStore();
    const [value, counts] = [countingArray('complex64', [17, 3, 70]), countingArray('uint16', [4, 5, 6])];
    const { details } = await storeArray(store, 'a', value, { method: 'art', errors: [2, 1] });
    await commitReconstruction(store, { id: 'a', replace: true }, async (workspace) => ({
      ...details,
      arrays: { value: await workspace.write('value', value) },
      measurements: {
        arrays: { counts: await workspace.write('measurements/counts', counts) },
        facts: {},
        options: {},
      },
    }));
    const before = await store.reconstructions.info('a');

    expect(await store.convert({ scheme: 'multi' })).toMatchObject({ converted: 0, skipped: 1 });
    expect(await store.convert({ format: 'orc' })).toMatchObject({ converted: 1, failed: 0 });
    expect(chunkFiles(store).map(extname)).toEqual(['.orc', '.orc']);
    expect(await store.reconstructions.info('a')).toEqual({
      ...before,
      generation: expect.any(String),
      storedBytes: expect.any(Number),
    });
    expect(await store.reconstructions.read('a', { array: 'measurements/counts' })).toEqual(counts);
    const folder = join(store.location, 'reconstructions/reconstruction=a/array=value');
    expect((await python('read_chunks.py', folder, 'orc', 'complex64')).values).toEqual([...value.values]);
    expect((await store.verify()).problems).toEqual([]);
  },
);

test('a damaged reconstruction stays as it was in a conversion, and stops no other', async () => {
  const store = await temporaryStore();
  for (const id of ['a', 'b']) await storeArray(store, id, countingArray('float32', [100, 100]));
  const path = join(store.location, 'reconstructions', chunkFiles(store)[0]);
  writeFileSync(path, readFileSync(path).fill(7, 20_000, 20_010));
  expect(await store.convert({ format: 'orc' })).toMatchObject({ converted: 1, failures: [{ fileID: 'a' }] });
  expect(chunkFiles(store).map(extname)).toEqual(['.parquet', '.orc']);
});
