import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { openScan } from '../../../src/recon/ptycho/read/index.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import { temporaryFolder } from '../../support/workspace.js';

const folder = temporaryFolder();
let written;

async function open(path) {
  const scan = await openScan(path);
  onTestFinished(() => scan.close());
  return scan;
}

async function made(name) {
  await (written ??= python('scan_files.py', folder));
  return open(join(folder, name));
}

const POSITIONS = [1, 3, 1, 4, 1, 5, 2, 3, 2, 4, 2, 5];

testWith('python')('a scan reads alike in every usual layout', async () => {
  for (const name of ['tike.npz', 'grid.npz', 'apart.npz', 'turned.cxi']) {
    const { frames, positions, positionUnit, mask, probe } = await made(name);
    expect(frames, name).toMatchObject({ dtype: 'uint16', shape: [6, 4, 5] });
    expect([...(await frames.read(2, 4))], name).toEqual(Array.from({ length: 40 }, (_, at) => 40 + at));
    const scale = positionUnit === 'm' ? 1e-6 : 1;
    expect([...positions], name).toEqual(POSITIONS.map((value) => expect.closeTo(value * scale, 12)));
    expect(
      [...mask.values.keys()].filter((at) => mask.values[at]),
      name,
    ).toEqual([7]);
    expect([probe.shape, probe.values.length, ...probe.values.slice(-2)], name).toEqual([[4, 5], 40, 1, 2]);
  }
});

testWith('python')('the instrument is given in metres, from an energy in keV or joules', async () => {
  const shared = { positionUnit: 'm', wavelength: expect.closeTo(1e-10, 16), distance: 2 };
  expect(await made('metres.npz')).toMatchObject({ ...shared, pixelSize: [55e-6, 55e-6] });
  expect(await made('turned.cxi')).toMatchObject({ ...shared, pixelSize: [55e-6, 75e-6] });
});

testWith('python')(
  'a file without positions is refused with the names that it has and the one to use',
  async () => {
    await expect(made('unplaced.npz')).rejects.toThrow(
      /no positions: it holds data, angles. Name that array "scan"/,
    );
  },
);

testWith('shared')(
  'a measured CXI file gives its frames, mask and geometry, with positions as (+y, +x)',
  async () => {
    const scan = await open(sharedData('ptycho/cdtools/PETRAIII_P25_Near_Field_Ptycho.cxi'));
    expect(scan).toMatchObject({
      frames: { dtype: 'int32', shape: [200, 100, 100] },
      wavelength: expect.closeTo(9.794912e-11, 16),
      distance: expect.closeTo(1.12, 6),
      probe: null,
    });
    expect(scan.mask.values.filter(Boolean)).toHaveLength(5);
    const least = (axis) => Math.min(...scan.positions.filter((_, at) => at % 2 === axis)) * 1e6;
    expect([least(0), least(1)]).toEqual([expect.closeTo(-47.8, 1), expect.closeTo(-62.8, 1)]);
  },
);
