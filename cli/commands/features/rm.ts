import type { Command } from 'commander';
import { printable } from '../../../src/text/printable.js';
import { ConflictError } from '../../../storage/errors.js';
import { withStore } from '../../command.js';
import { confirm } from '../../confirm.js';
import { counted, print, printJson } from '../../print.js';
import { sourceNoun } from './ls.js';

export function rm(features: Command): void {
  features
    .command('rm')
    .description("remove a feature set, or one slide's rows of it")
    .requiredOption('--set <name>', 'the feature set')
    .option('--slide <id>', "remove only this slide's rows")
    .option('-y, --yes', 'remove a whole set without asking')
    .action(({ set, slide, yes }: { set: string; slide?: string; yes?: boolean }, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const info = await store.features.info(set);
        const { slideCount } = info;
        const holding = `"${printable(set)}" has the features of ${counted(slideCount, sourceNoun(info))}.`;
        if (slide === undefined && slideCount > 0 && !yes && !(await confirm(`${holding} Remove them?`)))
          throw new ConflictError(`${holding} To remove them, give --yes.`);
        await store.features.remove(set, { slide });
        if (json) printJson({ removed: set, slide: slide ?? null });
        else print(slide === undefined ? `Removed ${set}.` : `Removed ${slide} from ${set}.`);
      }),
    );
}
