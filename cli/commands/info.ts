import type { Command } from 'commander';
import type { ItemKindName } from '../../src/items/kinds.js';
import { withStore } from '../command.js';
import { itemViews } from '../items/index.js';
import { print, printJson } from '../print.js';

export function define(command: Command): void {
  command.argument('<id>').action((id: string, _flags: unknown, command: Command) =>
    withStore(command, {}, async (store, { json }) => {
      const { requireItem } = await import('../../src/items/lookup.js');
      const { kind } = await requireItem(store.storage, id);
      const { view } = await itemViews[kind as ItemKindName]();
      const { facts, text } = await view.describe(store, id);
      if (json) printJson({ kind, id, ...facts });
      else print(text);
    }),
  );
}
