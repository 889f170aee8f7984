// Balanced random matrices at the paper's three sizes, against the fastest of NumPy's raw generators, in CPU time.
import { join } from 'node:path';
import { openStore } from '../dist/src/index.js';
import { interleaved, median, onCore, peerCommand, run, spread } from './measure.js';

const SIZES = [
  { width: 512, height: 512, count: 40_000 },
  { width: 1024, height: 768, count: 20_000 },
  { width: 1920, height: 1080, count: 10_000 },
];

export async function matrices({ folder }) {
  const store = await openStore(join(folder, 'matrices'));
  const peer = peerCommand('matrices');
  const rows = [];
  try {
    for (const size of SIZES) {
      const pixels = size.width * size.height;
      let set, numpy;
      const rates = await interleaved(3, {
        // All of this process's threads count. It stores the set too, but evaluates no correlation, as the peer doesn't.
        async ours() {
          const before = process.cpuUsage();
          set = await store.matrices.generate('set', { ...size, workers: 1, sample: 0, replace: true });
          const { user, system } = process.cpuUsage(before);
          return (set.drawn * pixels) / (user + system) / 1e3;
        },
        peer() {
          numpy = JSON.parse(run(onCore(0, [...peer, pixels, size.count / 2])).stdout);
          return pixels / numpy.secondsPerDraw / 1e9;
        },
      });
      if (!(Math.abs(set.saveRate - numpy.saveRate) < 0.02))
        throw new Error(`The save rate is ${set.saveRate}, and NumPy's ${numpy.saveRate}.`);
      rows.push([
        `Draw and test random matrices of ${size.width} × ${size.height}, one core`,
        `${spread(rates.ours, 'Gbit/s')}, save rate ${set.saveRate.toFixed(3)}`,
        `NumPy's ${numpy.generator} and \`bitwise_count\`: ${spread(rates.peer, 'Gbit/s')}`,
        `${(median(rates.ours) / median(rates.peer)).toFixed(1)}× as fast`,
      ]);
    }
  } finally {
    await store.close();
  }
  return rows;
}
