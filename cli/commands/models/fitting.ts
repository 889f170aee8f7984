import { type Command, InvalidArgumentError, Option } from 'commander';
import type { FitOptions, ModelInfo, Store } from '../../../src/index.js';
import { METHODS } from '../../../src/models/details.js';
import { whenInterrupted, wholeNumber, withStore } from '../../command.js';
import { print, printJson, warn } from '../../print.js';
import { ProgressBar } from '../../progress.js';
import { report } from './report.js';

export type FitFlags<Options> = Options & { memory?: number };

export function addFitFlags(command: Command): Command {
  return command
    .addOption(
      new Option('--model <method>', 'the kind of regression').choices(METHODS).makeOptionMandatory(),
    )
    .option('--name <name>', "the model's name; one of that name is replaced (default: SET-METHOD)")
    .option(
      '--strength <numbers>',
      "of the penalty: scikit-learn's alpha, or 1/C; with several, the best on the validation split (default: powers of ten)",
      strengths,
    )
    .option('--positive <label>', 'of two classes, the one that is scored (default: the last in order)')
    .option('--seed <number>', 'for any split that the fit must make itself (default: 42)', wholeNumber(0))
    .option(
      '--memory <megabytes>',
      'for keeping vectors; the rest are streamed (default: 2048)',
      wholeNumber(0),
    );
}

function strengths(text: string): number[] {
  const values = text.split(',').map(Number);
  if (values.every((value) => value > 0 && value < Infinity)) return values;
  throw new InvalidArgumentError('It must be a number above 0, or several such as 1,10,100.');
}

/** Runs a fit under a progress bar, and prints the model. */
export function runFit<Options extends FitOptions>(
  command: Command,
  flags: FitFlags<Options>,
  fit: (store: Store, options: Options) => Promise<ModelInfo>,
): Promise<void> {
  return withStore(command, {}, async (store, { json }) => {
    const bar = new ProgressBar();
    const model = await fit(store, {
      ...flags,
      memoryBytes: flags.memory && flags.memory * 2 ** 20,
      signal: whenInterrupted(),
      onProgress: (share, step) => bar.update(share, step),
    }).finally(() => bar.clear());
    model.warnings.forEach(warn);
    if (json) printJson(model);
    else print(report(model));
  });
}
