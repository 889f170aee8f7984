// Copy-path ingest against a plain copy of the same file.
import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { makeSlide } from './make-slide.js';
import { interleaved, median, run, spread, tilehouse } from './measure.js';

function folderBytes(folder) {
  const stats = readdirSync(folder, { recursive: true }).map((name) => statSync(join(folder, name)));
  return stats.reduce((sum, each) => sum + (each.isFile() ? each.size : 0), 0);
}

function afterClearing(path, command) {
  rmSync(path, { recursive: true, force: true });
  run(['sync']);
  return run(command);
}

export async function ingest({ folder, slide }) {
  const store = join(folder, 'ingest-store');
  const copy = join(folder, 'copy.svs');
  const ingestOnce = (path) => {
    // The copy path runs in one process, so its peak is the whole.
    const { seconds, stderr } = afterClearing(store, [
      'time',
      '-f',
      '%M',
      ...tilehouse,
      'ingest',
      path,
      '--store',
      store,
    ]);
    return { seconds, megabytes: (Number(stderr.trim().split('\n').at(-1)) * 1024) / 1e6 };
  };
  const { ours, cp } = await interleaved(7, {
    cp: () => afterClearing(copy, ['sh', '-c', 'cp --reflink=never "$0" "$1" && sync', slide, copy]).seconds,
    ours: () => ingestOnce(slide),
  });
  run([...tilehouse, 'verify', '--store', store]);
  const seconds = ours.map((each) => each.seconds);
  const sourceBytes = statSync(slide).size;
  const storeBytes = folderBytes(store);

  await makeSlide(copy, 5 * sourceBytes);
  const large = { ...ingestOnce(copy), bytes: statSync(copy).size };
  for (const path of [store, copy]) rmSync(path, { recursive: true });

  const gigabytes = (bytes) => `${(bytes / 1e9).toFixed(3)} GB`;
  return [
    [
      'Ingest',
      spread(seconds, 's'),
      `\`cp\` + \`sync\`: ${spread(cp, 's')}`,
      `${(median(seconds) / median(cp)).toFixed(2)}× the time`,
    ],
    [
      'Peak memory of that ingest',
      spread(
        ours.map((each) => each.megabytes),
        'MB',
      ),
      '',
      '',
    ],
    [`Peak memory for ${gigabytes(large.bytes)}`, `${Math.round(large.megabytes)} MB`, '', ''],
    [
      'Size of the store',
      gigabytes(storeBytes),
      `the source: ${gigabytes(sourceBytes)}`,
      `${(storeBytes / sourceBytes).toFixed(3)}× the size`,
    ],
  ];
}
