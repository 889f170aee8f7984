// Patches at a resolution against OpenSlide with Pillow, and export against a plain copy.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { openStore } from '../dist/src/index.js';
import { interleaved, median, projectPath, run, seededRandom, spread, tilehouse } from './measure.js';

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
        const script = [projectPath('.venv/bin/python'), projectPath('bench/openslide_patches.py')];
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

export async function exportTiff({ folder, slide, store, fileID }) {
  const out = join(folder, 'export.tiff');
  const timed = (command) => () => {
    const { seconds, stderr } = run(['time', '-f', '%M', ...command]);
    rmSync(out);
    return { seconds, megabytes: (Number(stderr.trim().split('\n').at(-1)) * 1024) / 1e6 };
  };
  const results = await interleaved(3, {
    cp: timed(['sh', '-c', 'cp --reflink=never "$0" "$1" && sync "$1"', slide, out]),
    ours: timed([...tilehouse, 'export', fileID, out, '--store', store]),
  });
  const [ours, cp] = [results.ours, results.cp].map((runs) => runs.map((each) => each.seconds));
  const memory = spread(
    results.ours.map((each) => each.megabytes),
    'MB',
  );
  const ratio = `${(median(ours) / median(cp)).toFixed(1)}× the time`;
  return [['Export as TIFF', `${spread(ours, 's')}, ${memory}`, `cp and sync: ${spread(cp, 's')}`, ratio]];
}
