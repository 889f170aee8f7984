import type { Command } from 'commander';
import { withStore } from '../../command.js';
import { print, printJson } from '../../print.js';

export function rm(features: Command): void {
  features
    .command('rm')
    .description("remove a feature set, or one slide's rows of it")
    .requiredOption('--set <name>', 'the feature set')
    .option('--slide <id>', "remove only this slide's rows")
    .action(({ set, slide }: { set: string; slide?: string }, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        await store.features.remove(set, { slide });
        if (json) printJson({ removed: set, slide: slide ?? null });
        else print(slide === undefined ? `Removed ${set}.` : `Removed ${slide} from ${set}.`);
      }),
    );
}
