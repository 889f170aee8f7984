import type { Command } from 'commander';
import { printable } from '../../src/text/printable.js';
import { withStore } from '../command.js';
import { confirm } from '../confirm.js';
import { print, printJson, warn } from '../print.js';

export function define(command: Command): void {
  command
    .argument('<id>')
    .option('-y, --yes', 'remove features and annotations without asking')
    .action((id: string, { yes }: { yes?: boolean }, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        await store.remove(id, {
          withAttachments: yes ?? ((description) => confirm(`${printable(description)} Remove them too?`)),
          onWarning: warn,
        });
        if (json) printJson({ removed: id });
        else print(`Removed ${id}.`);
      }),
    );
}
