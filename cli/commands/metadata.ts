import { extname } from 'node:path';
import { type Command, Option } from 'commander';
import { writeOutFile } from '../../src/formats/output-file.js';
import { DATE_ORDERS, DECIMAL_MARKS } from '../../src/formats/tables/table.js';
import type { MetadataFormat, ImportMetadataOptions, ImportMetadataReport } from '../../src/index.js';
import { formatCount, UsageError } from '../../storage/errors.js';
import { withStore } from '../command.js';
import { counted, formatBytes, note, print, printFile, printJson, warn } from '../print.js';

const MAX_LISTED = 10;
const FILE_FORMATS: MetadataFormat[] = ['csv', 'json', 'ndjson', 'parquet', 'arrow'];

export function define(group: Command): void {
  group
    .command('import')
    .description('read labels from a table that has a row for each slide')
    .argument('<file>', 'CSV, TSV or xlsx, or - for standard input')
    .option('--id-column <name>', "the column of the slides' ids (default: found)")
    .option('--sheet <name>', "a workbook's sheet, by name or number")
    .option('--replace', 'drop the stored labels, rather than merge with them')
    .option('--encoding <name>', "the code page of a file that isn't Unicode, such as windows-1250")
    .addOption(
      new Option('--decimal <mark>', 'the decimal mark, where 1,234 leaves it open').choices(DECIMAL_MARKS),
    )
    .addOption(new Option('--date-order <order>', 'where 01/02/2024 leaves it open').choices(DATE_ORDERS))
    .action((file: string, flags: ImportMetadataOptions, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const report = await (file === '-'
          ? store.metadata.import(process.stdin, { ...flags, name: 'standard input' })
          : store.metadata.import(file, flags));
        for (const warning of report.warnings) warn(warning);
        if (json) printJson(report);
        else print(summary(report));
      }),
    );
  group
    .command('export')
    .description('write the labels as a table')
    .argument('[out]', `a file ending in .${FILE_FORMATS.join(', .')} (default: CSV on stdout)`)
    .action((out: string | undefined, _flags: unknown, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        if (out === undefined || out === '-') return printFile(store.metadata.export(json ? 'json' : 'csv'));
        const format = FILE_FORMATS.find((each) => `.${each}` === extname(out).toLowerCase());
        if (!format) throw new UsageError(`${out} must end in one of .${FILE_FORMATS.join(', .')}.`);
        const bytes = await writeOutFile(out, store.metadata.export(format));
        if (json) printJson({ out, format, bytes });
        else note(`Wrote ${formatBytes(bytes)} to ${out}.`);
      }),
    );
}

function listed(title: string, items: string[]): string[] {
  if (items.length === 0) return [];
  const rest = items.length > MAX_LISTED ? ', … (--json lists all)' : '';
  return [`${title} (${formatCount(items.length)}): ${items.slice(0, MAX_LISTED).join(', ')}${rest}`];
}

function summary(report: ImportMetadataReport): string {
  const { rows, matched, changed, idColumn } = report;
  return [
    `Imported ${counted(rows, 'row')} by "${idColumn}", and matched ${counted(matched, 'slide')}.` +
      (changed > 0 ? ` Changed ${counted(changed, 'stored value')}.` : ''),
    ...listed(
      'Labels',
      report.columns.map(({ name, type }) => `${name} (${type})`),
    ),
    ...listed('Ids that match no slide, kept for later', report.unmatched),
    ...listed(
      'Ids that match several slides, and need their extension',
      report.ambiguous.map(({ id, slides }) => `${id} (${slides.join(' or ')})`),
    ),
    ...listed('Slides with no row', report.slidesWithoutRow),
  ].join('\n');
}
