import { text } from 'node:stream/consumers';
import type { Command } from 'commander';
import { NotFoundError } from '../../storage/errors.js';
import { withStore } from '../command.js';

/** For `tilehouse.spark.register`, which sends a list of names, or null for the usual ones, as JSON. */
export function define(command: Command): void {
  command.action((_: unknown, command: Command) =>
    withStore(command, {}, async (store) => {
      if (!(await store.layout()))
        throw new NotFoundError(
          `There is no store at ${store.location}. Give the one that \`tilehouse ingest\` wrote.`,
        );
      const names = JSON.parse(await text(process.stdin)) as string[] | null;
      const { SparkTables } = await import('../../src/query/spark/tables.js');
      const tables = await SparkTables.of(store.storage, store.queries);
      process.stdout.write(JSON.stringify(await tables.describe(names ?? undefined)));
    }),
  );
}
