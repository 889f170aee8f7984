import { type Command } from 'commander';
import type { SplitOptions } from '../../../src/index.js';
import { share, wholeNumber, withStore } from '../../command.js';
import { counted, formatCount, print, printJson, warn } from '../../print.js';
import { countsTable } from './stats.js';
import { addTableFlags } from './table-flags.js';

type Flags = Omit<SplitOptions, 'patient'> & { patient?: string | false };

export function split(group: Command): void {
  const command = group
    .command('split')
    .description('divide each class of a set into train, validation and test')
    .argument('<id>')
    .option('--seed <number>', 'the same seed gives the same split (default: 42)', wholeNumber(0))
    .option('--validation <share>', 'the share for validation (default: 0.15)', share)
    .option('--test <share>', 'the share for the test (default: 0.15)', share)
    .option('--keep-test', 'leave the test images as they are, and divide the others')
    .option(
      '--patient <pattern>',
      "keep each patient on one side: a regular expression such as 'person(\\d+)'",
    )
    .option('--no-patient', 'forget the patients that the set has')
    .option('--from <file>', 'take the split from a CSV, TSV or xlsx table instead');
  addTableFlags(command).action((id: string, { patient, ...flags }: Flags) =>
    withStore(command, {}, async (store, { json }) => {
      const report = await store.images.split(id, { ...flags, patient: patient === false ? null : patient });
      for (const warning of report.warnings) warn(warning);
      if (json) return printJson(report);
      const { train, validation, test } = report.splitCounts;
      const headline =
        `Split ${id} ${flags.from === undefined ? `with seed ${report.splitOrigin?.seed}` : `as ${flags.from} says`}: ` +
        `${counted(train, 'image')} to train on, ${formatCount(validation)} to validate and ${formatCount(test)} to test.`;
      print([headline, ...countsTable(report.counts)].join('\n\n'));
    }),
  );
}
