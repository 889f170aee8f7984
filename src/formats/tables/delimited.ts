import { CsvError, type Options, parse } from 'csv-parse/sync';
import { formatCount, InputError, LimitError } from '../../../storage/errors.js';
import { LIMITS } from '../../limits.js';
import { unguardFormula } from '../../text/formulas.js';
import { LINE_END } from '../saved-text.js';
import { type Cell, commonest, declaredSeparator, type TableRow, trimmed } from './table.js';

/** Where two fit equally, the earlier is the less likely to be part of a value. */
const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_ROWS = 200;

/** No table's text holds it. */
const ROW_END = '\0';

function parseLeniently(text: string, settings: Options): string[][] {
  try {
    return parse(text, { ...settings, trim: true });
  } catch {
    // Typed by hand, a value may hold a quote that isn't doubled.
    return parse(text, { ...settings, ltrim: true, relax_quotes: true });
  }
}

/**
 * The library makes an Error for each row that is not as wide as the first, which below a title takes 40 times as long.
 * So it is given one long row, in which a field marks each line's end.
 */
function parseRows(text: string, delimiter: string): string[][] {
  const marked = `\n${ROW_END}\n`;
  const [fields = []] = parseLeniently(text.replaceAll('\n', marked), {
    delimiter: [delimiter, '\n'],
    record_delimiter: ROW_END.repeat(2),
  });
  const rows: string[][] = [[]];
  for (const field of fields) {
    if (field === ROW_END) rows.push([]);
    else rows.at(-1)!.push(field.replaceAll(marked, '\n'));
  }
  const last = rows.at(-1)!;
  return last.length < 2 && !last[0] ? rows.slice(0, -1) : rows;
}

function delimiterOf(text: string): string {
  const sample = text.slice(0, 2 ** 20);
  const scores = DELIMITERS.map((delimiter) => {
    if (!sample.includes(delimiter)) return 0;
    const rows = parseLeniently(sample, {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      to: SAMPLE_ROWS,
      skip_records_with_error: true,
      relax_quotes: true,
    });
    const widths = rows.map((row) => row.length).filter((width) => width > 1);
    const { value, count } = commonest(widths);
    // A delimiter found inside quoted values leaves their quotes behind.
    const torn = rows.filter((row) => row.some((cell) => cell.split('"').length % 2 === 0)).length;
    return (
      Math.max(0, widths.length + count - torn) + (Math.min(value, 99) / 1000) * Number(delimiter !== ',')
    );
  });
  const best = Math.max(...scores);
  return best > 0 ? DELIMITERS[scores.indexOf(best)]! : ',';
}

function cellOf(field: string): Cell {
  const text = trimmed(field);
  // The two ways to keep a spreadsheet from taking text for a number or a formula.
  const quoted = /^="([^"]*)"$/.exec(text)?.[1];
  return quoted ? { type: 'text', text: quoted } : (quoted ?? unguardFormula(text));
}

function checkLines(text: string, name: string): void {
  const ends = new RegExp(LINE_END);
  for (let lines = 1; ends.test(text); lines++) {
    if (lines > LIMITS.tableLines)
      throw new LimitError(`${name} has over ${formatCount(LIMITS.tableLines)} lines. Split it.`);
  }
}

/** The rows of CSV, TSV and their like, with the delimiter that a `sep=` line names or that fits best. */
export function readDelimited(saved: string, name: string): { rows: TableRow[]; delimiter: string } {
  checkLines(saved, name);
  let text = saved.replace(LINE_END, '\n');
  const firstLine = /^\s*.*/.exec(text.slice(0, 200))![0];
  const declared = declaredSeparator(firstLine);
  if (declared) text = text.slice(firstLine.length);
  const delimiter = declared ?? delimiterOf(text);
  const lineAfter = (line: number, fields: string[]): number => line + fields.join().split('\n').length;
  try {
    let line = 1;
    const rows = parseRows(text, delimiter).map((fields) => {
      const number = line;
      line = lineAfter(line, fields);
      return { number, cells: fields.map(cellOf) };
    });
    return { rows, delimiter };
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const sound = parseRows(`${text}."`, delimiter).slice(0, -1);
    throw new InputError(
      `${name} has a quote that opens in line ${sound.reduce(lineAfter, 1)} and never closes. Close it, or copy the file again.`,
    );
  }
}
