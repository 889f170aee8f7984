import { parse } from 'node:path';
import type { Channel } from './scan.js';

/** The words of a heading or a name, in lower case: "freqGHz" and "Freq. (GHz)" both give freq and ghz. */
export const wordsIn = (text: string): string[] =>
  text
    .replace(/[kMGT]?Hz|dB/g, ' $& ')
    .replace(/(?<=\p{Ll}{2})(?=\p{Lu})/gu, ' ')
    .toLowerCase()
    .match(/\p{L}+|°/gu) ?? [];

export const stemOf = (path: string): string => parse(path).name;

export const naturalOrder = new Intl.Collator('en', { numeric: true }).compare;

const ANTENNA = '(?:antenna|ant|port|a|p)';

/** The sender and the receiver in a heading or a file's name, as in tx1_rx2, ant1-ant2, 1_2 and S21. */
function pairIn(text: string): Channel | undefined {
  const sender = /(?<![a-z])tx?[ _-]?(\d+)/i.exec(text);
  const receiver = /(?<![a-z])rx?[ _-]?(\d+)/i.exec(text);
  if (sender && receiver) return [Number(sender[1]), Number(receiver[1])];
  const element = /(?<![a-rt-z\d])(?:s[([]?(\d{1,3})[,_-](\d{1,3})|s([1-9])([1-9]))(?!\d)/i.exec(
    text.replace(/(re|im|db|mag|ang)(?=s)/i, ''),
  );
  if (element) return [Number(element[2] ?? element[4]), Number(element[1] ?? element[3])];
  const named = new RegExp(
    `(?<![a-z])(${ANTENNA})[ _-]?(\\d{1,3})[ _-]*(?:to[ _-]*)?\\1[ _-]?(\\d{1,3})(?!\\d)`,
    'i',
  ).exec(text);
  if (named) return [Number(named[2]), Number(named[3])];
  const bare = /(?:^|[ _-]|pair|ch|ant)(\d{1,3})(?:[_-]|[ _-]?to[ _-]?)(\d{1,3})$/i.exec(text);
  return bare ? [Number(bare[1]), Number(bare[2])] : undefined;
}

/** The pair of each name, if they all have one and no two are the same. */
export function pairsIn(names: readonly string[]): Channel[] | undefined {
  const pairs = names.map(pairIn).filter((pair) => pair !== undefined);
  if (new Set(pairs.map(String)).size < names.length) return undefined;
  // In scan_3_1, scan_3_2… only the last number is an antenna's.
  const isSerial =
    names.length > 1 &&
    pairs.every(([first]) => first === pairs[0]![0]) &&
    /\d[_-]\d+$/.test(names[0]!) &&
    !/s\d+[_-]\d+$/i.test(names[0]!);
  return isSerial ? undefined : pairs;
}
