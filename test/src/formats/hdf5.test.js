import { join } from 'node:path';
import { expect } from 'vitest';
import { python, testWith } from '../../support/outside.js';
import { temporaryFolder, temporaryStore } from '../../support/workspace.js';

testWith('python')('an HDF5 file makes no run or import read another file', async () => {
  const folder = temporaryFolder();
  const { reconstructions } = await temporaryStore();
  const options = { id: 'a', array: 'exchange/data' };
  for (const name of await python('hdf5_links.py', folder)) {
    const path = join(folder, name);
    const cause = /link/.test(name) ? /has no (array ")?exchange\/data/ : /keeps values in another file/;
    await expect.soft(reconstructions.import(path, options), name).rejects.toThrow(cause);
    await expect.soft(reconstructions.run('tomo', { id: 'a', inputs: path }), name).rejects.toThrow(cause);
  }
  await expect(reconstructions.import(join(folder, 'lzf.h5'), { id: 'a' })).rejects.toThrow(/plug-in/);
  await expect(reconstructions.import(join(folder, 'damaged.h5'), { id: 'a' })).rejects.toThrow(
    /Copy it again/,
  );
  expect(await reconstructions.list()).toEqual([]);
  expect(await reconstructions.import(join(folder, 'own.h5'), options)).toMatchObject({ maximum: 96 });
});
