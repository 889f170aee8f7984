import { type Command, InvalidArgumentError } from 'commander';
import { metresPer } from '../../../src/formats/lengths.js';
import { importOptions } from '../../../src/recon/import/options.js';
import { whenInterrupted, withStore } from '../../command.js';
import { print, printJson } from '../../print.js';
import { ProgressBar } from '../../progress.js';
import { addSparkFlags } from '../../spark.js';
import { addOptionFlags } from './options.js';

/** In metres. A unit after the last number holds for those that have none. */
function toLengths(text: string): number[] {
  const parts = text
    .split(/[,x×]/)
    .map((part) => /^\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*(.*)$/i.exec(part) ?? []);
  return parts.map(([, number, unit]) => {
    const metres = Number(number) * (metresPer(unit || parts.at(-1)![2] || 'm') ?? NaN);
    if (Number.isNaN(metres))
      throw new InvalidArgumentError('Give metres, or lengths such as 2.5nm or 1,0.5,0.5um.');
    return Number(metres.toPrecision(15));
  });
}

export function addImportCommand(group: Command): void {
  const command = addSparkFlags(group.command('import'))
    .description('store an image or volume that was computed elsewhere, or a Touchstone file')
    .argument(
      '<file>',
      'a .npy, .npz, HDF5, TIFF or MRC file, also inside .gz or .bz2, a folder of TIFF slices, or a Touchstone file',
    )
    .requiredOption('--id <id>', 'the id to store it under')
    .option('--replace', 'overwrite a reconstruction of that id');
  for (const flag of addOptionFlags(command, importOptions).options)
    if (['voxelSize', 'origin'].includes(flag.attributeName())) flag.argParser(toLengths);
  command.action((file: string, flags: { id: string }) =>
    withStore(command, {}, async (store, { json }) => {
      const { summaryOf } = await import('../../items/reconstruction.js');
      const bar = new ProgressBar();
      const info = await store.reconstructions
        .import(file, {
          ...flags,
          signal: whenInterrupted(),
          onProgress: (share) => bar.update(share, flags.id),
        })
        .finally(() => bar.clear());
      if (json) printJson(info);
      else print(summaryOf(info));
    }),
  );
}
