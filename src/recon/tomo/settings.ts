import { UsageError } from '../../../storage/errors.js';
import { flagOf } from '../options.js';
import type { TomoOptions } from './index.js';
import { type MethodName, methodOf, type Settings } from './methods/index.js';
import type { Geometry } from './slice-group.js';

const METHOD_OPTIONS = ['iterations', 'relaxation', 'order', 'filter', 'nonNegative'] as const;

/** The method's defaults, under what the user gave. Throws UsageError for a setting of another method. */
export function settingsOf(
  options: TomoOptions,
  geometry: Geometry,
): { method: MethodName; settings: Settings } {
  const { method = 'art' } = options;
  const settings = methodOf(method).defaults(geometry);
  for (const name of METHOD_OPTIONS) {
    const value = options[name];
    if (value === undefined) continue;
    // One command line can then serve to compare methods.
    if (name === 'iterations' && !(name in settings)) continue;
    if (!(name in settings))
      throw new UsageError(
        `${flagOf(name)} means nothing to ${method}. Leave it out, or choose another --method.`,
      );
    settings[name] = value;
  }
  if (options.startFrom !== undefined && !('iterations' in settings))
    throw new UsageError(
      `--start-from means nothing to ${method}. Leave it out, or choose another --method.`,
    );
  return { method, settings };
}

export function centreOf({ centre }: TomoOptions, bins: number): number | 'auto' | 'middle' | undefined {
  if (centre === undefined) return undefined;
  const word = String(centre).trim().toLowerCase();
  if (word === 'auto' || word === 'middle') return word;
  if (word !== '' && Number(word) >= 0 && Number(word) <= bins - 1) return Number(word);
  const range = bins === Infinity ? 'from 0' : `from 0 to ${bins - 1}`;
  throw new UsageError(`--centre must be a column ${range}, or auto or middle, not ${centre}.`);
}

export function slicesOf({ slices = ':' }: TomoOptions, count: number): [start: number, end: number] {
  const [matched, from, to] = /^(\d*)(?::(\d*))?$/.exec(slices.trim()) ?? [];
  const start = Number(from);
  const end = to === undefined ? start + 1 : to === '' ? count : Number(to);
  if (matched && start < end && end <= count) return [start, end];
  const within = count === Infinity ? '' : ` within 0:${count}`;
  throw new UsageError(`--slices must be one slice's number or start:end${within}, not ${slices}.`);
}

/** Throws what can be known before a long file is read. */
export function checkSettings(options: TomoOptions): void {
  settingsOf(options, { angles: [0], bins: 2, centre: 1, size: 2 });
  centreOf(options, Infinity);
  slicesOf(options, Infinity);
}
