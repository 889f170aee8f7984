import { expect, test } from 'vitest';
import { ConflictError, connect, NotFoundError, UsageError } from '../../client/index.js';
import { writeSampleTiltSeries } from '../../datasets/tomo/sample-scan.js';
import { DTYPES } from '../../storage/arrays/values.js';
import { countingArray } from '../support/reconstruction.js';
import { serveStore, temporaryFolder, temporaryStore } from '../support/workspace.js';

async function connected() {
  const store = await temporaryStore();
  const { reconstructions, jobs } = connect(await serveStore(store));
  return { store, reconstructions, jobs };
}

test('an array of any type comes back as it was imported', async () => {
  const { reconstructions } = await connected();
  for (const dtype of DTYPES) {
    const array = countingArray(dtype, [3, 5]);
    await reconstructions.import(dtype, array);
    expect(await reconstructions.read(dtype)).toEqual(array);
  }
  expect((await reconstructions.list()).map(({ id }) => id)).toEqual(DTYPES.toSorted());
});

test('a selection gives the values at those places, and mistakes have their own errors', async () => {
  const { store, reconstructions } = await connected();
  const [id, array] = ['50% a=b', countingArray('uint16', [4, 10, 10])];
  const info = await reconstructions.import(id, array, { units: '1/m', voxelSize: [3e-9, 1e-9, 1e-9] });
  expect(info).toMatchObject({ id, units: '1/m', voxelSize: [3e-9, 1e-9, 1e-9], maximum: 399 });
  expect(await reconstructions.info(id)).toEqual(await store.reconstructions.info(id));
  expect(await reconstructions.read(id, { z: 2, y: [1, 5], x: [4, 9], step: [1, 2, 3] })).toEqual({
    dtype: 'uint16',
    shape: [2, 2],
    values: Uint16Array.of(214, 217, 234, 237),
  });
  expect((await reconstructions.file(id, { z: 0, format: 'png', window: [0, 9] })).type).toBe('image/png');

  await expect(reconstructions.import(id, array)).rejects.toThrow(ConflictError);
  await expect(reconstructions.import('other', { ...array, shape: [4, 10] })).rejects.toThrow(UsageError);
  await reconstructions.remove(id);
  await expect(reconstructions.read(id)).rejects.toThrow(NotFoundError);
});

test('a run starts from stored measurements, with an option that the server lists', async () => {
  const { store, reconstructions, jobs } = await connected();
  const inputs = await writeSampleTiltSeries(temporaryFolder(), { size: 16 });
  await store.reconstructions.run('tomo', { id: 'first', inputs, method: 'fbp' });
  const { options } = (await reconstructions.modalities()).find(({ name }) => name === 'tomo');
  expect(options.method.type).toContain('sirt');
  const job = await reconstructions.start('tomo', {
    id: 'again',
    from: 'first',
    method: 'sirt',
    iterations: 3,
  });
  expect(await jobs.wait(job.id)).toMatchObject({ status: 'succeeded' });
  expect((await reconstructions.info('again')).errors).toHaveLength(3);
});
