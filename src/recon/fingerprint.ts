import { createHash } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { isLitter } from '../formats/litter.js';
import { recordInputs } from './inputs.js';
import { namesFile, type OptionTable } from './options.js';

type Fingerprinter = (inputs: readonly string[], options: object, signal: AbortSignal) => Promise<string>;

/** Hashes a run's options and the contents of its files, wherever those lie. A file that runs share is read once. */
export function fingerprinter(table: OptionTable): Fingerprinter {
  const known = new Map<string, unknown>();

  async function contentsOf(path: string, signal: AbortSignal): Promise<unknown> {
    if (known.has(path)) return known.get(path);
    const entries = await readdir(path, { withFileTypes: true }).catch(() => undefined);
    const files = entries
      ?.filter((entry) => !entry.isDirectory() && !isLitter(entry.name))
      .map(({ name }) => join(path, name));
    const records = await recordInputs(files?.sort() ?? [path], signal);
    known.set(path, records);
    return records;
  }

  return async (inputs, options, signal) => {
    const parts: unknown[] = [];
    for (const path of inputs) parts.push(await contentsOf(path, signal));
    for (const [name, option] of Object.entries(table)) {
      const value = (options as Record<string, unknown>)[name];
      if (value !== undefined)
        parts.push(name, namesFile(option, value) ? await contentsOf(value, signal) : value);
    }
    return createHash('sha256').update(JSON.stringify(parts)).digest('hex');
  };
}
