import type { Command } from 'commander';
import type { FitImagesOptions } from '../../../src/index.js';
import { addFitFlags, type FitFlags, runFit } from '../models/fitting.js';

export function fit(group: Command): void {
  addFitFlags(group.command('fit'))
    .description("train a ridge or logistic regression on an image set's vectors")
    .argument('<id>', 'the image set')
    .option('--set <name>', 'the feature set to use (default: 150 × 150 grey pixels, made if need be)')
    .action((id: string, flags: FitFlags<FitImagesOptions>, command: Command) =>
      runFit(command, flags, (store, options) => store.models.fit(id, options)),
    );
}
