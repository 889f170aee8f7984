// One ART pass over 74 projections of 256 × 256, on one core, in CPU time. The peers only compute, on a few slices, and are
// scaled to 256. Ours is timed twice: likewise in memory, though on all slices and with the residual; and as the whole
// command, which also starts up, stores the measurements and syncs the volume.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeSampleTiltSeries } from '../dist/datasets/tomo/sample-scan.js';
import { withArrayFile } from '../dist/src/formats/arrays/open.js';
import { readWhole } from '../dist/src/formats/arrays/slab-array.js';
import { npyHeader } from '../dist/src/formats/npy.js';
import { openStore } from '../dist/src/index.js';
import { art } from '../dist/src/recon/tomo/methods/art.js';
import { LANES } from '../dist/src/recon/tomo/slice-group.js';
import { interleaved, median, onCore, peerCommand, run, spread, tilehouse } from './measure.js';

const SIZE = 256;

function cpuSeconds(command) {
  const { stderr } = run(['bash', '-c', 'TIMEFORMAT="%U %S"; time "$@"', 'bash', ...command], {
    env: { ...process.env, LC_ALL: 'C' },
  });
  const [user, system] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
  return user + system;
}

function pass(projections, angles, volume) {
  const start = process.cpuUsage();
  const geometry = { angles, bins: SIZE, size: SIZE, centre: SIZE / 2 };
  const { group, solve } = art.prepare(geometry, { ...art.defaults(geometry), iterations: 1 });
  const band = new Float32Array(angles.length * LANES * SIZE);
  for (let z = 0; z < SIZE; z += LANES) {
    for (const view of angles.keys()) {
      const from = (view * SIZE + z) * SIZE;
      band.set(projections.subarray(from, from + LANES * SIZE), view * LANES * SIZE);
    }
    group.load(band);
    Array.from(solve());
    group.copyTo(volume.subarray(z * SIZE ** 2, (z + LANES) * SIZE ** 2));
  }
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1e6;
}

export async function tomo({ folder }, rounds = 3) {
  const angles = Array.from({ length: 74 }, (_, at) => 2 * at - 73);
  const series = await writeSampleTiltSeries(folder, { size: SIZE, angles });
  const [location, result] = ['tomo-store', 'tomo-result.npy'].map((name) => join(folder, name));
  const flags = ['--id', 'grain', '--replace', '--iterations', '1', '--workers', '1', '--store', location];
  const projections = await withArrayFile(series, async (file) => readWhole(await file.array()));
  const volume = new Float32Array(SIZE ** 3);
  const { inMemory, ours, peers } = await interleaved(rounds, {
    inMemory: () => pass(projections.values, angles, volume),
    ours: () => cpuSeconds(onCore(0, [...tilehouse, 'recon', 'tomo', series, ...flags])),
    async peers() {
      const store = await openStore(location);
      const { shape, values } = await store.reconstructions.read('grain').finally(() => store.close());
      if (values.some((value, at) => value !== volume[at]))
        throw new Error('The command and the pass in memory differ.');
      writeFileSync(result, Buffer.concat([npyHeader('f4', shape), Buffer.from(values.buffer)]));
      const script = peerCommand('tomo');
      const peer = JSON.parse(
        run(onCore(0, [...script, series, series.replace(/npy$/, 'rawtlt'), result])).stdout,
      );
      if (!(peer.residuals.ours < 1.2 * peer.residuals.sart))
        throw new Error(`One pass fits worse than SART's: ${JSON.stringify(peer.residuals)}.`);
      return peer;
    },
  });
  const works = { 'in memory': inMemory, 'the whole command': ours };
  const names = { sart: 'scikit-image SART, from 3 slices', art: 'ASTRA CPU ART, from 8 slices' };
  return Object.entries(works).flatMap(([work, seconds]) =>
    Object.entries(names).map(([key, name]) => {
      const theirs = peers.map((peer) => SIZE * peer[key]);
      return [
        `One ART pass, 256 × 256 × 74, one core, ${work}`,
        spread(seconds, 's'),
        `${name}: ${spread(theirs, 's')}`,
        `${(median(theirs) / median(seconds)).toFixed(1)}×`,
      ];
    }),
  );
}
