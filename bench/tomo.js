// One ART pass over 74 projections of 256 × 256, on one core. Ours is the whole command: start-up, storing the
// measurements, the residual, and syncing the volume. The peers only compute, on a few slices, and are scaled to 256.
// All are in CPU time.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeSampleTiltSeries } from '../dist/datasets/tomo/sample-scan.js';
import { npyHeader } from '../dist/src/formats/npy.js';
import { openStore } from '../dist/src/index.js';
import { interleaved, median, onCore, projectPath, run, spread, tilehouse } from './measure.js';

const SIZE = 256;

function cpuSeconds(command) {
  const { stderr } = run(['bash', '-c', 'TIMEFORMAT="%U %S"; time "$@"', 'bash', ...command], {
    env: { ...process.env, LC_ALL: 'C' },
  });
  const [user, system] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
  return user + system;
}

export async function tomo({ folder }, rounds = 3) {
  const angles = Array.from({ length: 74 }, (_, at) => 2 * at - 73);
  const series = await writeSampleTiltSeries(folder, { size: SIZE, angles });
  const [location, result] = ['tomo-store', 'tomo-result.npy'].map((name) => join(folder, name));
  const flags = ['--id', 'grain', '--replace', '--iterations', '1', '--workers', '1', '--store', location];
  const { ours, peers } = await interleaved(rounds, {
    ours: () => cpuSeconds(onCore(0, [...tilehouse, 'recon', 'tomo', series, ...flags])),
    async peers() {
      const store = await openStore(location);
      const { shape, values } = await store.reconstructions.read('grain').finally(() => store.close());
      writeFileSync(result, Buffer.concat([npyHeader('f4', shape), Buffer.from(values.buffer)]));
      const script = [projectPath('.venv/bin/python'), projectPath('bench/tomo_peer.py')];
      const peer = JSON.parse(
        run(onCore(0, [...script, series, series.replace(/npy$/, 'rawtlt'), result])).stdout,
      );
      if (!(peer.residuals.ours < 1.2 * peer.residuals.sart))
        throw new Error(`One pass fits worse than SART's: ${JSON.stringify(peer.residuals)}.`);
      return peer;
    },
  });
  return [
    ['sart', 'scikit-image SART, from 3 slices'],
    ['art', 'ASTRA CPU ART, from 8 slices'],
  ].map(([key, name]) => {
    const theirs = peers.map((peer) => SIZE * peer[key]);
    return [
      'One ART pass, 256 × 256 × 74, one core',
      spread(ours, 's'),
      `${name}: ${spread(theirs, 's')}`,
      `${(median(theirs) / median(ours)).toFixed(1)}×`,
    ];
  });
}
