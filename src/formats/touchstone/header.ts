import { printable } from '../../text/printable.js';
import { MalformedError } from '../malformed.js';
import type { Line } from '../saved-text.js';
import { HERTZ, PAIR_FORMATS, type PairFormat } from '../units.js';

const PARAMETERS = ['S', 'Y', 'Z', 'H', 'G'] as const;
type Parameter = (typeof PARAMETERS)[number];

export interface OptionLine {
  /** In capitals, such as GHZ. */
  unit: string;
  parameter: Parameter;
  format: PairFormat;
  /** In ohms: one for all ports, or one for each. */
  reference: number[];
}

/** A file's lines, without comments, under the keywords that they follow. */
export interface Sections {
  options: OptionLine;
  /** By the keyword in lower case. Numbers that follow no keyword are `network data`. */
  keywords: Map<string, Line[]>;
}

const LISTS = ['reference', 'mixed-mode order', 'network data', 'noise data'];
const VALUES = [
  'version',
  'number of ports',
  'two-port data order',
  'number of frequencies',
  'number of noise frequencies',
  'matrix format',
];

export const quoted = (word: string): string => `"${printable(word.slice(0, 40))}"`;

/** NaN unless the word is a decimal number. Some analysers follow the locale's decimal comma, and Fortran writes 1D9. */
export function numberOf(word: string): number {
  if (/^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(word)) return Number(word);
  return /^[-+]?\d+([.,]\d*)?([de][-+]?\d+)?$/i.test(word)
    ? Number(word.replace(',', '.').replace(/d/i, 'e'))
    : NaN;
}

export const wordsOf = ({ text }: Line): string[] =>
  (text.includes('.') ? text.split(/[\s,;]+/) : text.split(/,?[\s;]+/)).filter((word) => word !== '');

function optionsOf(line: Line): OptionLine {
  const options: OptionLine = { unit: 'GHZ', parameter: 'S', format: 'MA', reference: [] };
  for (const word of wordsOf({
    ...line,
    text: line.text.toUpperCase().replace(/^#|\bR(?=[\s\d=]|$)=?/g, ' '),
  })) {
    if (HERTZ.has(word.toLowerCase())) options.unit = word;
    else if (Object.hasOwn(PAIR_FORMATS, word)) options.format = word as PairFormat;
    else if (PARAMETERS.includes(word as Parameter)) options.parameter = word as Parameter;
    else if (numberOf(word) >= 0) options.reference.push(numberOf(word));
    else if (!/^OHMS?$/.test(word))
      throw new MalformedError(
        `has ${quoted(word)} in its option line, line ${line.number}. Write it like "# GHz S RI R 50"`,
      );
  }
  return options.reference.length > 0 ? options : { ...options, reference: [50] };
}

export function sectionsOf(lines: readonly Line[]): Sections {
  const keywords = new Map<string, Line[]>([['network data', []]]);
  let options: OptionLine | undefined;
  let section = 'network data';
  for (const { number, text: saved } of lines) {
    const text = saved.replace(/!.*/s, '').trim();
    if (text === '') continue;
    const [, written, rest = ''] = /^\[([^\]]*)\]\s*(.*)/.exec(text) ?? [];
    const keyword = written
      ?.toLowerCase()
      .replace(/[\s_]+/g, ' ')
      .trim()
      .replace(/^(two|mixed) /, '$1-');
    if (section === 'begin information') {
      if (keyword === 'end information') section = 'network data';
    } else if (keyword === 'end') break;
    else if (keyword === 'begin information') section = keyword;
    else if (keyword !== undefined) {
      if (![...LISTS, ...VALUES].includes(keyword))
        throw new MalformedError(
          `has the keyword ${quoted(`[${written}]`)} on line ${number}, which Touchstone 2.0 doesn't. Save it as version 1 or 2.0`,
        );
      if (keywords.get(keyword)?.length)
        throw new MalformedError(`has [${written}] again on line ${number}. Keep one network in each file`);
      keywords.set(keyword, rest ? [{ number, text: rest }] : []);
      section = rest && VALUES.includes(keyword) ? 'network data' : keyword;
    } else if (text.startsWith('#')) {
      // The specification has every later option line ignored.
      options ??= optionsOf({ number, text });
    } else keywords.get(section)!.push({ number, text });
  }
  if (options) return { options, keywords };
  throw new MalformedError(
    'has no option line, so its units are unknown. Put one like "# GHz S RI R 50" above the numbers',
  );
}
