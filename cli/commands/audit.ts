import { type Command, InvalidArgumentError } from 'commander';
import type { AuditEntry, AuditSelection } from '../../src/index.js';
import { printableDocument } from '../../src/text/printable.js';
import { withStore } from '../command.js';
import { duration } from '../duration.js';
import { alignColumns, note, print, printFile } from '../print.js';

export function define(command: Command): void {
  command
    .option('--since <time>', 'a date such as 2026-03-01, or a length of time such as 24h', moment)
    .option('--who <name>', "only this token's, link's or user's entries")
    .option('--id <id>', 'only those about this slide or other item')
    .action((selection: AuditSelection, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const entries = store.auditLog(selection);
        if (json) return printFile(asJsonList(entries));
        const rows: string[][] = [];
        for await (const entry of entries) rows.push(rowOf(entry));
        if (rows.length === 0) return note(`The audit log of ${store.location} has no such entries.`);
        print(alignColumns([['time', 'who', 'via', 'action', 'what', 'outcome', 'count'], ...rows]));
      }),
    );
}

function moment(text: string): Date {
  const date = /^\d{4}-\d\d-\d\d/.test(text) ? new Date(text) : new Date(Date.now() - 1000 * duration(text));
  if (Number.isNaN(date.getTime()) || date.getTime() < 0)
    throw new InvalidArgumentError(
      'It must be a date from 1970 on, such as 2026-03-01, or a time such as 24h.',
    );
  return date;
}

const spaced = (...parts: (string | number | undefined)[]): string =>
  parts.filter((part) => part !== undefined).join(' ');

function rowOf({
  time,
  who,
  via,
  address,
  action,
  kind,
  id,
  detail,
  outcome,
  status,
  count,
}: AuditEntry): string[] {
  const what = spaced(kind, id, detail && `(${detail})`);
  return [time, who, spaced(via, address), action, what, spaced(outcome, status), spaced(count)];
}

/** Entry by entry, since years of them needn't fit in memory. */
async function* asJsonList(entries: AsyncIterable<AuditEntry>): AsyncGenerator<Uint8Array> {
  let separator = '[';
  for await (const entry of entries) {
    yield Buffer.from(`${separator}\n${printableDocument(JSON.stringify(entry))}`);
    separator = ',';
  }
  yield Buffer.from(separator === '[' ? '[]\n' : '\n]\n');
}
