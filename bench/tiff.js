// Export as TIFF against a plain copy.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { interleaved, runWithMemory, spread, tilehouse, times } from './measure.js';

export async function tiff({ folder, slide, store, fileID }) {
  const out = join(folder, 'export.tiff');
  const timed = (command) => () => {
    const figures = runWithMemory(command);
    rmSync(out);
    return figures;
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
  return [
    [
      'Export as TIFF',
      `${spread(ours, 's')}, ${memory}`,
      `\`cp\` + \`sync\`: ${spread(cp, 's')}`,
      `${times(ours, cp)} the time`,
    ],
  ];
}
