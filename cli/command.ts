import { resolve } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import type { Store, StoreOptions } from '../src/store.js';
import { markAsCommand } from '../storage/actor.js';
import { sparkOf } from './spark.js';

export interface GlobalFlags {
  store?: string;
  localDir?: string;
  diskCache?: number;
  json?: boolean;
}

/** Also applies those that say how a store is opened. */
export function globalFlags(command: Command): GlobalFlags {
  const flags = command.optsWithGlobals<GlobalFlags>();
  markAsCommand();
  // Workers open the store anew, and inherit these.
  if (flags.localDir) process.env['TILEHOUSE_LOCAL_DIR'] = resolve(flags.localDir);
  if (flags.diskCache !== undefined) process.env['TILEHOUSE_DISK_CACHE_MB'] = String(flags.diskCache);
  return flags;
}

/** Opens the store that the flags name, for the length of `use`. */
export async function withStore(
  command: Command,
  options: StoreOptions,
  use: (store: Store, flags: GlobalFlags) => Promise<void>,
): Promise<void> {
  const flags = globalFlags(command);
  const { openStore } = await import('../src/store.js');
  const store = await openStore(flags.store, { spark: sparkOf(command), ...options });
  try {
    await use(store, flags);
  } finally {
    await store.close();
  }
}

/** Aborts at the first Ctrl-C or SIGTERM, so that the command can clear up. A second one ends the process. */
export function whenInterrupted(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => controller.abort());
  return controller.signal;
}

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(
      `It must be a whole number from ${min}${max < Number.MAX_SAFE_INTEGER ? ` to ${max}` : ''}.`,
    );
  };
}

export function positiveNumber(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0.');
}

export interface SqlLimitFlags {
  sqlTimeout?: number;
  sqlMemory?: number;
}

export function addSqlLimitFlags(command: Command): Command {
  return command
    .option('--sql-timeout <seconds>', 'the time that a query may compute for (default: 60)', positiveNumber)
    .option('--sql-memory <megabytes>', 'the memory that a query may use (default: 2048)', wholeNumber(16));
}

export function sqlLimits({ sqlTimeout, sqlMemory }: SqlLimitFlags): StoreOptions {
  return {
    sqlTimeoutMs: sqlTimeout && Math.ceil(sqlTimeout * 1000),
    sqlMemoryBytes: sqlMemory && sqlMemory * 2 ** 20,
  };
}

/** From 0 to 1, or a percentage. */
export function share(text: string): number {
  const value = Number(text.replace(/\s*%$/, 'e-2'));
  if (/\d/.test(text) && value >= 0 && value <= 1) return value;
  throw new InvalidArgumentError('It must be a share from 0 to 1, such as 0.15 or 15%.');
}

/** For a flag that may be given several times. */
export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];
