import type { Command } from 'commander';
import type { Store } from '../../src/store.js';
import { printable } from '../../src/text/printable.js';
import { withStore } from '../command.js';
import { confirm } from '../confirm.js';
import { note, print, printJson } from '../print.js';

export function rm(program: Command): void {
  program
    .command('rm')
    .description('remove a slide, with its labels, features and annotations')
    .argument('<id>')
    .option('-y, --yes', 'remove features and annotations without asking')
    .action((id: string, { yes }: { yes?: boolean }, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        await store.remove(id, {
          withAttachments: yes ?? (await agreesToLoseAttachments(store, id)),
          onWarning: (message) => note(`Warning: ${message}`),
        });
        if (json) printJson({ removed: id });
        else print(`Removed ${id}.`);
      }),
    );
}

async function agreesToLoseAttachments({ storage }: Store, id: string): Promise<boolean> {
  const { attachmentsOf } = await import('../../src/slides/attachments.js');
  const { describeAttachments } = await import('../../src/slides/remove.js');
  const attachments = await attachmentsOf(storage, id);
  return (
    attachments.length > 0 && confirm(`${printable(describeAttachments(id, attachments))} Remove them too?`)
  );
}
