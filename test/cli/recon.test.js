import { expect, test } from 'vitest';
import { npyOf } from '../support/npy.js';
import { folderOf, runCommand } from '../support/workspace.js';

const image = (level) => npyOf([2, 16], () => level);
const cwd = folderOf({
  ...Object.fromEntries([1, 2].map((view) => [`scan/view-${view}.npy`, image(50)])),
  'scan/open.npy': image(100),
  'a.s2p': `# GHz S RI\n${[1, 2, 3].map((hertz) => `${hertz} 0 0 1 0 0 0 0 0\n`).join('')}`,
  'antennas.csv': 'x_m,y_m\n0.1,0\n0,0.1\n',
});

async function recon(words) {
  const { stdout } = await runCommand(['recon', ...words.split(' '), '--json'], { cwd });
  return JSON.parse(stdout);
}

test('a flat field among the projections is not one of them, and a repeat keeps the pixel size', async () => {
  const made = await recon(
    'tomo scan/view-1.npy scan/view-2.npy scan/open.npy --flat scan/open.npy --angles 0:90 --centre 8 --pixel-size 2e-6 --id a',
  );
  expect(made.arrays['measurements/projections'].shape).toEqual([2, 2, 16]);
  expect(await recon('tomo --from a --centre 8 --id b')).toMatchObject({ voxelSize: [2e-6, 2e-6, 2e-6] });
});

test.each(['S21', 's21'])('a choice that has capitals may be written as %s', async (choice) => {
  const made = await recon(
    `microwave a.s2p --antennas antennas.csv --s-parameters ${choice} --bounds 0,0.1,0,0.1 --id c --replace`,
  );
  expect(made).toMatchObject({ id: 'c', modality: 'microwave' });
});
