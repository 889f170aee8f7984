import type { Command } from 'commander';
import type { ImportFeaturesOptions, ImportFeaturesResult } from '../../../src/index.js';
import { formatCount, UsageError } from '../../../storage/errors.js';
import { positiveNumber, whenInterrupted, wholeNumber, withStore } from '../../command.js';
import { counted, note, print, printJson, warn, withPlainError } from '../../print.js';

export function importCommand(features: Command): void {
  features
    .command('import')
    .description('store the vectors in CLAM, TRIDENT or STAMP .h5 files, .npy, Parquet or Arrow')
    .argument('<file...>', 'files or folders, or - for an Arrow stream on stdin')
    .requiredOption('--set <name>', 'the feature set, which is made if it is new')
    .option('--slide <id>', 'the slide (default: the one that the file is named after)')
    .option('--coords <file>', 'the N × 2 .npy array of x and y that goes with a .npy array of vectors')
    .option('--patch-size <pixels>', "a patch's side, in the unit of the coordinates", wholeNumber(1))
    .option(
      '--coords-mpp <microns>',
      "microns per unit of the coordinates, if they aren't level-0 pixels",
      positiveNumber,
    )
    .option('--slide-mpp <microns>', "microns per level-0 pixel, if the store doesn't know", positiveNumber)
    .option('--model <name>', 'the model that made the vectors')
    .option('--append', "add to the slide's rows, instead of replacing them")
    .option('--complete', 'with --append: the slide now has all its rows')
    .action((paths: string[], { set, ...flags }: ImportFeaturesOptions & { set: string }, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const onResult = (result: ImportFeaturesResult): void => report(result, set, json);
        let results: ImportFeaturesResult[];
        if (paths.includes('-')) {
          if (paths.length > 1) throw new UsageError('Give either files, or - for stdin.');
          const { importArrow } = await import('../../../src/features/import.js');
          results = [await importArrow(store, set, process.stdin, 'stdin', flags)];
          results.forEach(onResult);
        } else
          results = await store.features.import(set, paths, {
            ...flags,
            onResult,
            signal: whenInterrupted(),
          });
        if (json) printJson({ set, results: results.map(withPlainError) });
        if (results.some(({ status }) => status === 'failed')) process.exitCode = 1;
      }),
    );
}

function report(result: ImportFeaturesResult, set: string, json: boolean | undefined): void {
  if (result.status === 'failed') return note(result.error.message);
  for (const warning of result.warnings) warn(warning);
  const total = result.rows > result.added ? `, which now has ${formatCount(result.rows)} of it` : '';
  if (!json) print(`Stored ${counted(result.added, 'row')} of ${result.fileID} in ${set}${total}.`);
}
