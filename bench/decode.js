// Decode-path ingest against `vips dzsave`, on the same slide and cores.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { makeSlide } from './make-slide.js';
import { interleaved, median, projectPath, run, spread, tilehouse } from './measure.js';

const ROUNDS = 3;

/** Wall time, and the processor time of the command with all its child processes. */
function timed(command, output) {
  rmSync(output, { recursive: true, force: true });
  const { seconds, stderr } = run(['time', '-f', '%U %S', ...command]);
  const [user, system] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
  return { seconds, cpuSeconds: user + system };
}

export async function decode({ folder }) {
  const output = join(folder, 'decoded');
  const jpeg = join(folder, 'retile.svs');
  const deflate = join(folder, 'deflate.tif');
  await makeSlide(jpeg, 6e7);
  run(['vips', 'crop', jpeg, `${deflate}[tile,compression=deflate]`, '0', '0', '8192', '8192']);

  // vips's default JPEG quality of 75 falls well short of 40 dB on tissue, and 90 comes close.
  const cases = [
    ['JPEG 2000 SVS', projectPath('../shared/data/slides/aperio-j2k-33003-1065626.svs'), [], []],
    ['JPEG SVS at 512 px', jpeg, ['--tile-size', '512'], ['--tile-size', '512', '--overlap', '0']],
    [
      'JPEG SVS at 512 px, vips at quality 90',
      jpeg,
      ['--tile-size', '512'],
      ['--tile-size', '512', '--overlap', '0', '--suffix', '.jpg[Q=90]'],
    ],
    ['deflate TIFF to PNG', deflate, [], ['--suffix', '.png']],
  ];
  const rows = [];
  for (const [name, slide, ourFlags, peerFlags] of cases) {
    const { ours, vips } = await interleaved(ROUNDS, {
      ours: () => timed([...tilehouse, 'ingest', slide, '--store', output, ...ourFlags], output),
      vips: () => timed(['vips', 'dzsave', slide, output, ...peerFlags], `${output}_files`),
    });
    for (const [key, measure] of Object.entries({ seconds: 'time', cpuSeconds: 'processor time' })) {
      const [ourTimes, peerTimes] = [ours, vips].map((runs) => runs.map((each) => each[key]));
      rows.push([
        `Decode ${name}, ${measure}`,
        spread(ourTimes, 's'),
        `\`vips dzsave\`: ${spread(peerTimes, 's')}`,
        `${(median(ourTimes) / median(peerTimes)).toFixed(2)}× the time`,
      ]);
    }
  }
  return rows;
}
