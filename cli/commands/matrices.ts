import { type Command, InvalidArgumentError } from 'commander';
import type { Size } from '../../indexer/pyramid.js';
import type { GenerateMatricesOptions, MatrixRange } from '../../src/index.js';
import { DEFAULT_THRESHOLD, HADAMARD_ORDERS, matrixBytesOf } from '../../src/matrices/details.js';
import { share, whenInterrupted, wholeNumber, withStore } from '../command.js';
import { formatBytes, print, printJson, warn } from '../print.js';
import { ProgressBar } from '../progress.js';
import { addSparkFlags } from '../spark.js';

type Flags = Omit<GenerateMatricesOptions, keyof Size> & { size: Size; id: string; out?: string };

function size(text: string): Size {
  const [, width, height = width] = /^\s*(\d+)\s*(?:[x×*,]\s*(\d+)\s*)?$/i.exec(text) ?? [];
  if (width) return { width: Number(width), height: Number(height) };
  throw new InvalidArgumentError('It must be a width and a height, such as 1024x768.');
}

const lowerCase = (text: string): string => text.toLowerCase();

/** For `export --range`. */
export function matrixRange(text: string): MatrixRange {
  if (/^\d+$/.test(text)) return { from: Number(text), to: Number(text) + 1 };
  if (!/^\d*:\d*$/.test(text))
    throw new InvalidArgumentError('It must be a number, or a range such as 0:100.');
  const [from, to] = text.split(':').map((side) => (side ? Number(side) : undefined));
  return { from, to };
}

export function define(command: Command): void {
  addSparkFlags(command)
    .requiredOption('--size <WxH>', 'the pixels of each matrix, such as 1024x768', size)
    .requiredOption('--id <id>', 'the id to store the set under')
    .option('--rate <share>', 'make width × height × rate matrices, such as 0.3 or 30%', share)
    .option('--count <n>', 'or make this many', wholeNumber(1))
    .option('--seed <n>', 'the same seed gives the same matrices (default: 0)', wholeNumber(0))
    .option(
      '--threshold <share>',
      `keep a matrix if |ones − zeros| / total is below this (default: ${DEFAULT_THRESHOLD})`,
      share,
    )
    .option('--pattern <name>', 'random (default) or hadamard', lowerCase)
    .option(
      '--order <name>',
      `of Hadamard patterns: ${HADAMARD_ORDERS.join(', ')} (default: the first)`,
      lowerCase,
    )
    .option('--sample <n>', 'how many to compare for correlation (default: up to 256)', wholeNumber(0))
    .option('--out <file>', 'also write the packed bits, to a .bin or .npy')
    .option('--replace', 'overwrite a set of that id')
    .option('--workers <n>', 'how many work at once (default: one for each core)', wholeNumber(1, 4096))
    .action(({ size, id, out, ...flags }: Flags, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const { summaryOf } = await import('../items/matrix-set.js');
        const settings = { ...flags, ...size };
        if (out !== undefined) {
          const { planMatrices } = await import('../../src/matrices/plan.js');
          const { checkDestination } = await import('../../src/matrices/export.js');
          await checkDestination(out, planMatrices(settings).count, matrixBytesOf(size));
        }
        const signal = whenInterrupted();
        const withBar = <T>(
          label: string,
          work: (onProgress: (share: number) => void) => Promise<T>,
        ): Promise<T> => {
          const bar = new ProgressBar();
          return work((share) => bar.update(share, label)).finally(() => bar.clear());
        };
        const info = await withBar(id, (onProgress) =>
          store.matrices.generate(id, { ...settings, signal, onProgress, onWarning: warn }),
        );
        const written =
          out === undefined
            ? undefined
            : await withBar(out, (onProgress) => store.matrices.export(id, out, { signal, onProgress }));
        if (json) printJson({ ...info, ...(written && { out, outBytes: written.bytes }) });
        else print(summaryOf(info) + (written ? `\n\nWrote ${formatBytes(written.bytes)} to ${out}.` : ''));
      }),
    );
}
