import type { Command } from 'commander';
import { withStore } from '../command.js';
import { itemViews } from '../items/index.js';
import { alignColumns, note, print, printJson } from '../print.js';

export function define(command: Command): void {
  command.action((_flags: unknown, command: Command) =>
    withStore(command, {}, async (store, { json }) => {
      const all: object[] = [];
      const tables: string[] = [];
      for (const [kind, load] of Object.entries(itemViews)) {
        const { view } = await load();
        const items = await view.list(store);
        for (const { id, facts } of items) all.push({ kind, id, ...facts });
        if (items.length > 0) tables.push(alignColumns([view.headings, ...items.map(({ row }) => row)]));
      }
      if (json) printJson(all);
      else if (tables.length > 0) print(tables.join('\n\n'));
      else note(`${store.location} holds nothing yet. Run \`tilehouse ingest FILE\` or \`tilehouse demo\`.`);
    }),
  );
}
