// Patches at a resolution against OpenSlide with Pillow.
import { openStore } from '../dist/src/index.js';
import { interleaved, median, peerCommand, run, seededRandom, spread } from './measure.js';

const PATCHES = 100;
const SIDE = 224;

export async function region({ slide: path, store: location, fileID }) {
  const store = await openStore(location);
  const slide = await store.slide(fileID);
  const { width, height, micronsPerPixel } = slide.info;
  const random = seededRandom();
  const places = () =>
    Array.from({ length: PATCHES }, () =>
      [width, height].map((size) => Math.floor(random() * (size - 1000))),
    );
  const rows = [];
  for (const step of [1.002, 1.98]) {
    const times = await interleaved(5, {
      peer: () => {
        const script = peerCommand('region');
        return Number(run([...script, path, SIDE, step, JSON.stringify(places())].map(String)).stdout);
      },
      ours: async () => {
        const start = process.cpuUsage();
        for (const [x, y] of places())
          await slide.readRegion({ mpp: step * micronsPerPixel, x, y, width: SIDE, height: SIDE });
        const { user, system } = process.cpuUsage(start);
        return (user + system) / 1000 / PATCHES;
      },
    });
    rows.push([
      `CPU for a ${SIDE} px patch scaled down by ${step}`,
      spread(times.ours, 'ms'),
      `OpenSlide and Pillow: ${spread(times.peer, 'ms')}`,
      `${(median(times.peer) / median(times.ours)).toFixed(1)}× as fast`,
    ]);
  }
  await store.close();
  return rows;
}
