import type { Line } from '../saved-text.js';
import { type DecimalMark, parseNumber } from '../tables/numbers.js';
import { declaredSeparator } from '../tables/table.js';

export interface Row {
  /** As an editor counts. */
  line: number;
  cells: string[];
  isComment: boolean;
}

/** A real number, or the two parts of a complex one. */
export type Value = number | [number, number];

const UNSIGNED = String.raw`(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?`;
const REAL = new RegExp(`^[-+]?${UNSIGNED}$`, 'i');
const COMPLEX = new RegExp(`^(?:([-+]?${UNSIGNED})(?=[-+]))?([-+]?${UNSIGNED})\\*?(?:im?|j)$`, 'i');
const PAIR = new RegExp(`^\\(([-+]?${UNSIGNED}),([-+]?${UNSIGNED})\\)$`, 'i');
const COMMENT = /^\s*(#|%|!|\/\/)+/;
const SAMPLE_LINES = 200;

/** Reads 1.5e9, and complex numbers as MATLAB, NumPy, Julia, Excel and C++ write them. */
export function valueOf(cell: string, mark: DecimalMark): Value | undefined {
  if (mark === 'comma' && /^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?$/.test(cell)) return parseNumber(cell, mark);
  const text = mark === 'comma' ? cell.replaceAll(',', '.') : cell;
  if (REAL.test(text)) return Number(text);
  const parts = COMPLEX.exec(text) ?? PAIR.exec(cell.replaceAll(' ', ''));
  if (parts) return [Number(parts[1] ?? 0), Number(parts[2])];
  const tidy = text
    .replace(/^\((.*[ij])\s*\)$/i, (_, inner: string) => inner.trimStart())
    .replace(/(?:(?<!\s)\s+)?([-+*])\s*/g, '$1')
    .replace('+-', '-')
    .replace(/(?<=\d)d(?=[-+]?\d)/gi, 'e')
    .replace(/([-+])[ij]\*?([\d.][-+\d.e]*)$/i, '$1$2i')
    .replace(/(?<=\d[-+])(?=[ij]$)/i, '1');
  if (tidy !== text) return valueOf(tidy, 'point');
  return (
    parseNumber(cell, mark) ??
    (/^[-+]?\d{1,3}(\.\d{3}){2,}$/.test(cell) ? parseNumber(cell, 'comma') : undefined)
  );
}

function delimiterOf(lines: readonly string[], leastColumns: number, isList: boolean): string {
  const bare = lines.map((line) => line.replace(/"[^"]*"|\([^()]*\)/g, '0').trim());
  const inMost = (mark: string): boolean =>
    bare.filter((line) => line.includes(mark)).length * 2 > bare.length;
  const plain = [';', '|'].find(inMost) ?? (inMost('\t') && !inMost(',\t') ? '\t' : undefined);
  if (plain)
    return plain === '\t' && bare.some((line) => /\d +[-+]?\d*\.\d+(\s|$)|\t\t/.test(line)) ? ' ' : plain;
  if (!bare.some((line) => /\d,|,\s*[-+.\d]/.test(line))) return ' ';
  const numeric = bare.filter((line) => !/[a-df-hk-z]/i.test(line));
  const words = numeric.map((line) => line.split(/\s+/));
  const couldBeDecimal = words.every(
    (row) =>
      row.length >= leastColumns &&
      row.every((word) => /^([-+]?\d+(,\d+)?(e[-+]?\d+)?(?=[-+ij]|$)){1,2}[ij]?$/i.test(word)),
  );
  const isNumbered =
    !isList &&
    numeric.length > 2 &&
    numeric.every((line, at) => /^\d+,\d+$/.test(line) && parseInt(line) === parseInt(numeric[0]!) + at);
  return numeric.length > 0 && couldBeDecimal && !isNumbered ? ' ' : ',';
}

function split(text: string, delimiter: string): string[] {
  if (delimiter === ' ') {
    // "1 + 2i" is one cell, and so is "Frequency (GHz)".
    const joined = text
      .replace(/(?<=\d) +([-+]) +(?=[-\d.ij])/g, '$1')
      .replace(/(?<=\w) +(?=[([][a-zμ°])/gi, '');
    return (joined.match(/"[^"]*"|(?:\([^()]*\)|\S)+/g) ?? []).map(unquoted);
  }
  if (!/["(]/.test(text)) return text.split(delimiter).map(unquoted);
  const mark = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const cell = new RegExp(`(?<=^|${mark})(?:"[^"]*"|\\([^()]*\\)|[^${mark}])*`, 'g');
  return (text.match(cell) ?? []).map(unquoted);
}

const unquoted = (cell: string): string =>
  (/["']/.test(cell) ? cell.trim().replace(/^=?"(.*)"$|^'(.*?)'?$/, '$1$2') : cell).trim();

/**
 * The cells of each line, split at whatever the file uses. `leastColumns` tells "1,5" from a pair of numbers, and so does
 * `isList`, which rules out a column of row numbers.
 */
export function rowsOf(
  lines: readonly Line[],
  leastColumns: number,
  isList = false,
): { rows: Row[]; mark: DecimalMark } {
  const bare = lines
    .filter(({ text }) => !/^\s*("?sep=|```)|^[\s,;]*$/i.test(text))
    .map(({ number, text }) => ({
      line: number,
      isComment: COMMENT.test(text) && !/^#(N\/A|[A-Z/0]+[!?])/.test(text),
      text: text.replace(/(?<!\s)\s+(#|%|!|\/\/)\s.*/, (comment, _, at) => (at > 0 ? '' : comment)),
    }));
  const numeric = bare.filter(({ text, isComment }) => !isComment && /\d/.test(text)).slice(-SAMPLE_LINES);
  const delimiter =
    declaredSeparator(lines[0]?.text ?? '') ??
    delimiterOf(
      numeric.map(({ text }) => text),
      leastColumns,
      isList,
    );
  const rows = bare
    .map(({ line, text, isComment }) => {
      // pandas writes a missing value in a lone column so.
      if (text.trim() === '""') return { line, isComment, cells: ['""'] };
      const cells = split(isComment ? text.replace(COMMENT, '') : text, delimiter);
      return { line, isComment, cells: cells.slice(0, cells.findLastIndex((cell) => cell !== '') + 1) };
    })
    .filter(({ cells }) => cells.length > 0);
  return { rows, mark: markOf(rows) };
}

function markOf(rows: readonly Row[]): DecimalMark {
  const cells = rows.filter((row) => !row.isComment).flatMap((row) => row.cells);
  const withCommas = cells.filter((cell) => cell.includes(',') && /^[-+\d.,eij ]+$/i.test(cell));
  if (withCommas.some((cell) => !/^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(cell))) return 'comma';
  const couldBeGroups = cells.some((cell) => /^[-+\d,]*\.\d|,\d{3},/.test(cell));
  return withCommas.length === 0 || couldBeGroups ? 'point' : 'comma';
}
