import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { IndexReport, Match, Metric, SlidePoint } from '../../../src/index.js';
import { InputError, messageOf } from '../../../storage/errors.js';
import { wholeNumber, withStore } from '../../command.js';
import { alignColumns, counted, formatBytes, note, print, printJson } from '../../print.js';
import { ProgressBar } from '../../progress.js';
import { parseParams } from '../sql.js';

interface SearchFlags {
  set: string;
  like?: SlidePoint;
  vector?: string;
  k?: number;
  metric?: Metric;
  where?: string;
  params?: string;
  exact?: boolean;
}

const metricOption = (): Option =>
  new Option('--metric <name>', 'cosine or l2 (default: cosine)').argParser((text) => text.toLowerCase());

function slidePoint(text: string): SlidePoint {
  const [, fileID, x, y] = /^(.+), *(-?\d+(?:\.\d+)?) *, *(-?\d+(?:\.\d+)?) *$/s.exec(text) ?? [];
  if (fileID === undefined) throw new InvalidArgumentError('It must be ID,X,Y, such as a.svs,4480,2240.');
  return { fileID, x: Number(x), y: Number(y) };
}

export function search(features: Command): void {
  features
    .command('search')
    .description('find the patches whose vectors are nearest to a patch or a vector')
    .requiredOption('--set <name>', 'the feature set')
    .option(
      '--like <id,x,y>',
      'search for the stored patch at this level-0 point of a slide, or the image SET,INDEX,0',
      slidePoint,
    )
    .option('--vector <numbers|file>', 'search for this vector: numbers, a file of them, or - for stdin')
    .option('-k, --k <count>', 'how many matches (default: 10)', wholeNumber(1))
    .addOption(metricOption())
    .option('--where <condition>', "a SQL condition on the set's columns, which may have subqueries")
    .option('--params <json>', "the condition's values: a list for ? and $1, or an object for $name")
    .option('--exact', 'compare with every vector, and use no index')
    .action(({ set, like, vector, k, metric, where, params, exact }: SearchFlags, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const query = vector === undefined ? undefined : await readVector(vector);
        const result = await store.features.search(set, {
          like,
          vector: query,
          k,
          metric,
          where,
          params: params === undefined ? undefined : parseParams(params),
          exact,
        });
        if (json) printJson(result);
        else print(table(result.matches));
        if (!store.features.indexing) return;
        note('Bringing the index up to date for later searches. Stopping it loses nothing.');
        await store.features.indexing;
      }),
    );
}

export function index(features: Command): void {
  features
    .command('index')
    .description("check a feature set's search index, and bring it up to date")
    .requiredOption('--set <name>', 'the feature set')
    .addOption(metricOption())
    .action(({ set, metric }: SearchFlags, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const bar = new ProgressBar();
        const onProgress = (share: number): void => bar.update(share, `indexing ${set}`);
        const report = await store.features.index(set, { metric, onProgress }).finally(() => bar.clear());
        if (json) printJson(report);
        else print(summary(set, report));
      }),
    );
}

async function readVector(source: string): Promise<ArrayLike<number>> {
  const { numbersIn, vectorIn } = await import('../../../src/features/search/vector-text.js');
  const given = numbersIn(source);
  if (given) return given;
  const bytes = await (source === '-' ? buffer(process.stdin) : readFile(source)).catch((error: unknown) => {
    throw new InputError(`--vector is neither numbers nor a file that can be read: ${messageOf(error)}`);
  });
  return vectorIn(bytes, source === '-' ? undefined : source);
}

function table(matches: Match[]): string {
  if (matches.length === 0) return 'No patch matches.';
  if (matches.every(({ path }) => path !== undefined)) {
    return alignColumns([
      ['imageSet', 'imageIndex', 'distance', 'path'],
      ...matches.map(({ fileID, x, distance, path }) =>
        [fileID, x, Number(distance.toPrecision(6)), path].map(String),
      ),
    ]);
  }
  return alignColumns([
    ['fileID', 'x', 'y', 'width', 'height', 'distance', ''],
    ...matches.map(({ fileID, x, y, width, height, distance, stale }) =>
      [fileID, x, y, width, height, Number(distance.toPrecision(6)), stale ? 'stale' : ''].map(String),
    ),
  ]);
}

function summary(set: string, { metric, rows, indexedRows, builtRows, bytes }: IndexReport): string {
  if (indexedRows === 0) return `${set} has ${counted(rows, 'row')}, and is searched exactly, with no index.`;
  const built = builtRows === 0 ? 'was up to date' : `took in ${counted(builtRows, 'row')}`;
  return `The ${metric} index of ${set} ${built}. It holds ${counted(indexedRows, 'row')} in ${formatBytes(bytes)}.`;
}
