import { createHash } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { encodeTiff } from '../../../src/formats/arrays/encode-tiff.js';
import { slabArrayOf } from '../../../src/formats/arrays/slab-array.js';
import { writeOutFile } from '../../../src/formats/output-file.js';
import { bytesOf, DTYPES } from '../../../storage/arrays/values.js';
import { python, testWith } from '../../support/outside.js';
import { countingArray, storeArray } from '../../support/reconstruction.js';
import { runCommand, temporaryFolder, temporaryStore } from '../../support/workspace.js';

const hashOf = (values) => createHash('sha256').update(bytesOf(values)).digest('hex');
const near = (numbers) => numbers.map((number) => expect.closeTo(number, 4));
const IN_MRC = {
  uint8: ['uint16', Uint16Array],
  int32: ['float32', Float32Array],
  uint32: ['float32', Float32Array],
  float64: ['float32', Float32Array],
  complex128: ['complex64', Float32Array],
};

testWith('python')(
  'NumPy, tifffile and mrcfile read every type and shape as it is stored, with the voxel size',
  async () => {
    const [store, folder] = [await temporaryStore(), temporaryFolder()];
    const expected = new Map();
    const shapes = [
      [17, 5, 67],
      [9, 7],
      [1, 3, 5],
      [3, 5, 1],
    ];
    for (const [dtype, shape] of DTYPES.flatMap((dtype) => shapes.map((shape) => [dtype, shape]))) {
      const [id, array] = [`${dtype}-${shape.join('-')}`, countingArray(dtype, shape)];
      const voxelSize = [3e-9, 2e-9, 7e-10].slice(-shape.length);
      await storeArray(store, id, array, { voxelSize });
      const same = { dtype, shape, sha256: hashOf(array.values) };
      const [mrcType, MrcArray] = IN_MRC[dtype] ?? [dtype, array.values.constructor];
      const forms = {
        npy: same,
        tiff: {
          ...same,
          big: false,
          pages: shape.at(-3) ?? 1,
          scale: ['um', shape[2] ? 0.003 : null, 0.002, 0.0007],
        },
        mrc: {
          shape,
          dtype: mrcType,
          sha256: hashOf(MrcArray.from(array.values)),
          valid: true,
          angstroms: near([shape[2] ? 30 : 7, 20, 7]),
        },
      };
      for (const [extension, facts] of Object.entries(forms)) {
        const path = join(folder, `${id}.${extension}`);
        expect((await store.reconstructions.export(id, path)).bytes).toBe(statSync(path).size);
        expected.set(path, facts);
      }
      const again = await store.reconstructions.import(join(folder, `${id}.tiff`), {
        id: 'again',
        replace: true,
      });
      expect.soft(again, id).toMatchObject({ dtype, shape, voxelSize });
    }
    const volume = countingArray('float32', [5, 6, 7]);
    await writeOutFile(join(folder, 'big.tiff'), encodeTiff(slabArrayOf(volume), { bigTiff: true }));
    expected.set(join(folder, 'big.tiff'), {
      big: true,
      pages: 5,
      shape: volume.shape,
      sha256: hashOf(volume.values),
    });

    const found = await python('read_arrays.py', ...expected.keys());
    [...expected].forEach(([path, facts], at) => expect.soft(found[at], path).toMatchObject(facts));
  },
);

test('a TIFF of more than 4 GiB starts as a BigTIFF', async () => {
  const { value } = await encodeTiff({ dtype: 'float32', shape: [1024, 1024, 1024] }).next();
  expect(value.toString('hex', 0, 4)).toBe('49492b00');
});

testWith('python')(
  '`export` writes a box, a part of complex values, and the middle slice as a picture',
  async () => {
    const [store, folder] = [await temporaryStore(), temporaryFolder()];
    await storeArray(store, 'a', countingArray('complex64', [3, 2, 2]), {
      voxelSize: [1e-10, 2e-10, 3e-10],
      origin: [1e-9, 0, 0],
    });
    const run = (out, ...flags) =>
      runCommand(['export', 'a', join(folder, out), '--store', store.location, ...flags]);
    await run('box.mrc', '--z', '1:', '--x', '1:2', '--part', 'imaginary');
    expect((await run('slice.png', '--part', 'real', '--window', '0,51')).stderr).toContain('z = 1');
    const [box, slice] = await python('read_arrays.py', join(folder, 'box.mrc'), join(folder, 'slice.png'));
    expect(box).toMatchObject({
      shape: [2, 2, 1],
      sha256: hashOf(Float32Array.of(11, 15, 19, 23)),
      origin: near([11, 0, 3]),
    });
    expect(slice.levels).toEqual([40, 50, 60, 70]);
  },
);

test('an export says when MRC rounds values, and one that is refused or stopped leaves no file', async () => {
  const [store, folder] = [await temporaryStore(), temporaryFolder()];
  await storeArray(store, 'a', { dtype: 'float64', shape: [1, 2], values: Float64Array.of(0.1, 1) });
  const write = (out, options) => store.reconstructions.export('a', join(folder, out), options);
  await expect(write('a.jpg')).rejects.toThrow(/End it in one of .tiff/);
  await expect(write('a.npy', { window: [0, 1] })).rejects.toThrow(/for a .png/);
  await expect(write('a.npy', { signal: AbortSignal.abort() })).rejects.toThrow(/aborted/);
  expect(readdirSync(folder)).toEqual([]);
  expect((await write('a.MRC')).warnings).toEqual([expect.stringContaining('rounded')]);
});
