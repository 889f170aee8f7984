import type { Command } from 'commander';
import { withStore } from '../command.js';
import { print, printJson } from '../print.js';

export function rm(program: Command): void {
  program
    .command('rm')
    .description('remove a slide')
    .argument('<id>')
    .action((id: string, _flags: unknown, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        await store.remove(id);
        if (json) printJson({ removed: id });
        else print(`Removed ${id}.`);
      }),
    );
}
