// Copy-path ingest against a plain copy of the same file, and against cutting it into tiles with libvips.
import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { interleaved, run, runWithMemory, spread, tilehouse, times, warm } from './measure.js';

function folderBytes(folder) {
  const stats = readdirSync(folder, { recursive: true }).map((name) => statSync(join(folder, name)));
  return stats.reduce((sum, each) => sum + (each.isFile() ? each.size : 0), 0);
}

function afterClearing(path, source, command) {
  warm(source);
  rmSync(path, { recursive: true, force: true });
  run(['sync']);
  return runWithMemory(command);
}

export async function ingest({ folder, slide }) {
  const [store, copy, pyramid] = ['ingest-store', 'copy.svs', 'pyramid'].map((name) => join(folder, name));
  const { ours, cp } = await interleaved(7, {
    cp: () =>
      afterClearing(copy, slide, ['sh', '-c', 'cp --reflink=never "$0" "$1" && sync', slide, copy]).seconds,
    // The copy path runs in one process, so its peak is the whole.
    ours: () => afterClearing(store, slide, [...tilehouse, 'ingest', slide, '--store', store]),
  });
  run([...tilehouse, 'verify', '--store', store]);
  // Once, as it takes minutes.
  const vips = [run(['vips', 'dzsave', slide, pyramid, '--tile-size', 256, '--overlap', 0]).seconds];
  const [seconds, megabytes] = ['seconds', 'megabytes'].map((name) => ours.map((each) => each[name]));
  const [storeBytes, sourceBytes] = [folderBytes(store), statSync(slide).size];
  for (const path of [store, copy, `${pyramid}_files`]) rmSync(path, { recursive: true });

  const gigabytes = (bytes) => `${(bytes / 1e9).toFixed(3)} GB`;
  return [
    [
      'Ingest',
      spread(seconds, 's'),
      `\`cp\` + \`sync\`: ${spread(cp, 's')}`,
      `${times(seconds, cp)} the time`,
    ],
    [
      'Ingest',
      spread(seconds, 's'),
      `\`vips dzsave\`: ${vips[0].toPrecision(3)} s`,
      `${times(vips, seconds)} as fast`,
    ],
    ['Its peak memory', spread(megabytes, 'MB'), '', ''],
    [
      'Size of the store',
      gigabytes(storeBytes),
      `the source: ${gigabytes(sourceBytes)}`,
      `${times([storeBytes], [sourceBytes])} the size`,
    ],
  ];
}
