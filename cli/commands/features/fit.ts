import type { Command } from 'commander';
import type { ProbeOptions } from '../../../src/index.js';
import { share, whenInterrupted, withStore } from '../../command.js';
import { counted, print, printJson, warn } from '../../print.js';
import { addFitFlags, type FitFlags, runFit } from '../models/fitting.js';

export function fit(group: Command): void {
  addFitFlags(group.command('fit'))
    .description("train a linear probe on slides' patches, and store its scores as a heat map")
    .requiredOption('--set <name>', 'the feature set')
    .option('--label <column>', "a column of metadata: each patch takes its slide's value")
    .option('--coverage <class>', 'or a class of annotations: the patches under it, against the others')
    .option('--min-coverage <share>', 'how much of a patch it must cover (default: 0.5)', share)
    .option(
      '--split <column>',
      'a column of metadata that says train, validation or test (default: by chance)',
    )
    .option('--group <column>', 'a column of metadata, such as the patient, whose slides stay on one side')
    .action((flags: FitFlags<ProbeOptions> & { set: string }, command: Command) =>
      runFit(command, flags, (store, options) => store.models.probe(flags.set, options)),
    );
}

export function predict(group: Command): void {
  group
    .command('predict')
    .description("score slides' patches with a linear probe, into its heat map")
    .argument('<model>', 'the model')
    .option('--slide <ids...>', 'only these slides (default: all in its feature set)')
    .action((name: string, { slide }: { slide?: string[] }, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const result = await store.models.predictSlides(name, { slides: slide, signal: whenInterrupted() });
        result.warnings.forEach(warn);
        if (json) printJson(result);
        else print(`Scored ${counted(result.slides.length, 'slide')} into feature set "${result.heatMap}".`);
      }),
    );
}
