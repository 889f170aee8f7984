import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { withArrayFile } from '../../../src/formats/arrays/open.js';
import { openUpright } from '../../../src/formats/arrays/upright.js';
import { bytesOf } from '../../../storage/arrays/values.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import { runCommand, temporaryFolder, temporaryStore } from '../../support/workspace.js';

const folder = temporaryFolder();
const at = (name) => join(folder, name);
let written;
const cases = () => (written ??= python('array_files.py', folder));

testWith('python')(
  'what NumPy, h5py, tifffile and mrcfile write is imported bit for bit, with its voxel size',
  async () => {
    const { reconstructions } = await temporaryStore();
    for (const { file, array, raw, ...facts } of await cases()) {
      const info = await reconstructions.import(at(file), { id: file, array });
      expect.soft(info, file).toMatchObject(facts);
      const { values } = await reconstructions.read(file);
      expect.soft(readFileSync(at(raw)).equals(bytesOf(values)), file).toBe(true);
    }
  },
);

testWith('python')('any slab of a file holds the values of that range', async () => {
  for (const { file, array, raw, shape } of (await cases()).filter(({ shape }) => shape[0] > 2)) {
    const values = await withArrayFile(at(file), async (opened) => {
      const name = array ?? opened.names.find((each) => ['', 'a/b', 'volume'].includes(each));
      return (await openUpright(opened, name)).read(2, shape[0] - 1);
    });
    const whole = readFileSync(at(raw));
    const layer = whole.length / shape[0];
    expect.soft(whole.subarray(2 * layer, -layer).equals(bytesOf(values)), file).toBe(true);
  }
});

testWith('python')(
  'a file that is damaged, or is no image or volume, is refused with the cause, and nothing is stored',
  async () => {
    await cases();
    const { reconstructions } = await temporaryStore();
    const refusal = (file, options) =>
      expect.soft(reconstructions.import(at(file), { id: 'a', ...options }), file).rejects;
    await refusal('nan.npy').toThrow(/NaN at z 2, y 3, x 4.*--allow-nan/);
    await refusal('huge.npy').toThrow(/more than 53 bits/);
    await refusal('four.npy').toThrow(/\(2, 3, 4, 5\)/);
    await refusal('colour.tif').toThrow(/3 channels/);
    await refusal('channels.tif').toThrow(/several axes/);
    await refusal('mixed.tif').toThrow(/page 0 is 9 × 8 uint8, and page 1 10 × 8/);
    await refusal('two.npz').toThrow(/first, second. Choose one with --array/);
    await refusal('two.npz', { array: 'third' }).toThrow(/no array "third". It holds first, second/);
    await refusal('float32.npy', { voxelSize: [1, 2] }).toThrow(/2 numbers.*3 axes/);
    await refusal('expected-0').toThrow(/no format/);
    for (const file of [
      'float32.npy',
      'stored.npz',
      'streams.npz.bz2',
      'packed.npy.gz',
      'int16.h5',
      'lzw.tif',
      'imagej.tif',
      'f4.mrc',
    ]) {
      const bytes = readFileSync(at(file));
      writeFileSync(at(`cut-${file}`), bytes.subarray(0, bytes.length / 2));
      await refusal(`cut-${file}`).toThrow(new RegExp(`cut-${file}.*Copy it again`));
    }
    const flipped = readFileSync(at('stored.npz'));
    flipped[1000] ^= 1;
    writeFileSync(at('flipped.npz'), flipped);
    await refusal('flipped.npz').toThrow(/"volume" in .*flipped.npz is damaged/);
    expect(await reconstructions.list()).toEqual([]);
  },
);

testWith('python')(
  '`recon import` records the method, units, voxel size and hash, and keeps NaN if asked',
  async () => {
    await cases();
    const flags =
      '--id a --allow-nan --method SIRT --units 1/m --voxel-size 2,0.5,0.5um --origin=-1mm --json'.split(' ');
    const { stdout } = await runCommand(['recon', 'import', at('nan.npy'), '--store', at('store'), ...flags]);
    expect(JSON.parse(stdout)).toMatchObject({
      method: 'SIRT',
      units: '1/m',
      voxelSize: [2e-6, 5e-7, 5e-7],
      origin: [-1e-3, -1e-3, -1e-3],
      inputs: [
        {
          name: 'nan.npy',
          sha256: createHash('sha256')
            .update(readFileSync(at('nan.npy')))
            .digest('hex'),
        },
      ],
    });
  },
);

testWith('shared')('a crystallographic map whose columns run along z is stored as (z, y, x)', async () => {
  const { reconstructions } = await temporaryStore();
  const info = await reconstructions.import(sharedData('tomo/mrc_volumes/EMD-3001.map'), { id: 'map' });
  expect(info.shape).toEqual([73, 25, 43]);
  expect([info.minimum, info.maximum]).toEqual([-0.36814296, 0.72161025].map(Math.fround));
});
