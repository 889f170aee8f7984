import type { Command } from 'commander';
import type { ExportFeaturesOptions } from '../../../src/index.js';
import { withStore } from '../../command.js';
import { counted, print, printJson } from '../../print.js';

export function exportCommand(features: Command): void {
  features
    .command('export')
    .description('write a feature set to a file, or to a folder with a file for each slide')
    .argument('<out>', 'a .h5, .npy, .parquet or .arrow file, or a folder')
    .requiredOption('--set <name>', 'the feature set')
    .option('--slide <id>', 'only this slide')
    .option('--format <format>', 'of the files in a folder: h5 (default), npy, parquet or arrow')
    .option('--layout <tool>', 'of .h5 files: clam (default), trident or stamp')
    .action((out: string, { set, ...flags }: ExportFeaturesOptions & { set: string }, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const result = await store.features.export(set, out, flags);
        if (json) return printJson({ set, ...result });
        const where = result.files.length > 2 ? out : result.files.join(' and ') || out;
        print(`Wrote ${counted(result.rows, 'row')} of ${counted(result.slides, 'slide')} to ${where}.`);
      }),
    );
}
