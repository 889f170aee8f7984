import type { Command } from 'commander';
import type { Examination, PartState } from '../../src/doctor/examine.js';
import type { StoreState } from '../../src/doctor/store-state.js';
import { storeLocation } from '../../storage/location.js';
import { globalFlags } from '../command.js';
import { alignColumns, counted, formatBytes, print, printJson } from '../print.js';

export function define(command: Command): void {
  command.action(async (_: unknown, command: Command) => {
    const { store, json } = globalFlags(command);
    const { examine } = await import('../../src/doctor/examine.js');
    const examination = await examine(storeLocation(store));
    if (json) printJson(examination);
    else print(summary(examination));
    if (!examination.ok) process.exitCode = 1;
  });
}

function summary({ ok, version, node, platform, parts, store }: Examination): string {
  const rows = alignColumns(
    parts.map(({ name, status, version, use, where }) => [
      `  ${name}`,
      version ?? status,
      `for ${use}${where ? ` (${where})` : ''}`,
    ]),
  ).split('\n');
  const section = (optional: boolean): string[] =>
    parts.flatMap((part, at) => (part.optional === optional ? [rows[at]!, ...remarks(part)] : []));
  return [
    [`Tilehouse ${version} on Node ${node}, ${platform}`],
    ['Required', ...section(false)],
    ['Optional', ...section(true)],
    [`Store ${store.location}`, ...storeLines(store).map((line) => `  ${line}`)],
    [ok ? 'Tilehouse is ready to use.' : 'Tilehouse is not ready: see above.'],
  ]
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

const remarks = ({ problem, advice }: PartState): string[] =>
  [problem, advice].flatMap((line) => (line ? `      ${line}` : []));

function storeLines(store: StoreState): string[] {
  const { exists, formatVersion, scheme, format, writable, freeBytes, pendingRecovery, tokens } = store;
  return [
    store.problem,
    exists === false && 'There is none yet. `tilehouse demo` or `tilehouse ingest` makes it.',
    scheme && `Format ${formatVersion}, with --scheme ${scheme} and --format ${format}.`,
    writable !== undefined && (writable ? 'Writable.' : 'Not writable by this user.'),
    typeof freeBytes === 'number' && `${formatBytes(freeBytes)} free on its disk.`,
    pendingRecovery === 0 && 'No recovery is pending.',
    pendingRecovery &&
      `${counted(pendingRecovery, 'interrupted write')} to clear up after. Run \`tilehouse verify --repair\`.`,
    tokens === 0 &&
      (store.asksForTokens
        ? 'Every token has ended, so its servers let nobody in. Make one with `tilehouse tokens create`.'
        : 'No tokens. To serve beyond this machine, make one with `tilehouse tokens create`.'),
    tokens && `${counted(tokens, 'token')}, so its servers ask for one.`,
  ].filter((line) => typeof line === 'string');
}
