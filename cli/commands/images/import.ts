import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import type { ImportImagesOptions, ImportImagesReport } from '../../../src/index.js';
import { InputError } from '../../../storage/errors.js';
import { whenInterrupted, withStore } from '../../command.js';
import { counted, formatBytes, formatCount, formatDuration, note, print, printJson } from '../../print.js';
import { ProgressBar } from '../../progress.js';
import { addSparkFlags } from '../../spark.js';
import { countsTable } from './stats.js';
import { addTableFlags } from './table-flags.js';

const MAX_LISTED = 10;
const INTERRUPTED = 'Interrupted. An image set is stored whole or not at all. Run the command again.';

export function importCommand(group: Command): void {
  const command = addSparkFlags(group.command('import'))
    .description('store a folder of images, with the label and split that each path gives')
    .argument('<dir>', 'a folder, or a zip archive, of JPEG, PNG, TIFF and WebP files')
    .option('--id <id>', "the set's id (default: the folder's name)")
    .option('--replace', 'overwrite a set of this id')
    .option('--features', "also make each image's 150 × 150 grey vector, while it is decoded anyway")
    .option('--set <name>', 'the feature set for those vectors (default: pixels)')
    .option('--patient <pattern>', "a regular expression that finds the patient in a file's name")
    .option('--labels <file>', 'take the labels from a CSV, TSV or xlsx table instead')
    .option('--label-column <name>', "the table's column of labels (default: found)");
  addTableFlags(command).action(
    (dir: string, { set, ...flags }: Partial<ImportImagesOptions> & { set?: string }) =>
      withStore(command, {}, async (store, { json }) => {
        const bar = new ProgressBar();
        const signal = whenInterrupted();
        const report = await store.images
          .import(dir, {
            ...flags,
            features: set ?? flags.features,
            id: flags.id ?? basename(resolve(dir)).replace(/\.zip$/i, ''),
            signal,
            onProgress: (done, total) =>
              bar.update(done / total, `${formatCount(done)} of ${counted(total, 'image')}`),
          })
          .catch((error: unknown) => {
            throw signal.aborted ? new InputError(INTERRUPTED) : error;
          })
          .finally(() => bar.clear());
        for (const line of remarks(report)) note(line);
        if (json) printJson(report);
        else
          print(
            [headline(report, bar.elapsedSeconds) + vectorsLine(report), ...countsTable(report.counts)].join(
              '\n\n',
            ),
          );
      }),
  );
}

function vectorsLine({ features }: ImportImagesReport): string {
  if (!features) return '';
  const { set, added, rows } = features;
  return added > 0
    ? `\nAdded ${counted(added, 'vector')} to "${set}".`
    : `\n"${set}" already has their ${counted(rows, 'vector')}.`;
}

function listed(title: string, items: readonly string[]): string[] {
  if (items.length === 0) return [];
  const rest = items.length > MAX_LISTED ? ['… (--json lists all)'] : [];
  return [
    `${title} (${formatCount(items.length)}):`,
    ...[...items.slice(0, MAX_LISTED), ...rest].map((item) => `  ${item}`),
  ];
}

const remarks = ({ unreadable, duplicates, ignored, warnings }: ImportImagesReport): string[] => [
  ...listed(
    'Unreadable, and left out',
    unreadable.map(({ message }) => message),
  ),
  ...listed(
    'Duplicates, all stored',
    duplicates.map((paths) => paths.slice(0, MAX_LISTED).join(' = ')),
  ),
  ...listed('Not JPEG, PNG, TIFF or WebP by their names, and ignored', ignored),
  ...warnings.map((warning) => `Warning: ${warning}`),
];

function headline(
  { status, id, imageCount, storedBytes, unreadable }: ImportImagesReport,
  seconds: number,
): string {
  const images = counted(imageCount, 'image');
  if (status === 'skipped') return `${id} already holds these ${images}.`;
  if (status === 'relabelled') return `${id} already holds these ${images}, and now has their new labels.`;
  const left = unreadable.length > 0 ? ` Left out ${counted(unreadable.length, 'unreadable file')}.` : '';
  const done = status === 'replaced' ? `Replaced ${id} with ${images}` : `Imported ${images} as ${id}`;
  return `${done}: ${formatBytes(storedBytes)} in ${formatDuration(seconds)}.${left}`;
}
