import { counted, formatCount, InputError } from '../../../storage/errors.js';
import { MalformedError } from '../malformed.js';
import { type Line, linesOf } from '../saved-text.js';
import { HERTZ, PAIR_FORMATS, timesTenTo } from '../units.js';
import { numberOf, type OptionLine, quoted, type Sections, sectionsOf, wordsOf } from './header.js';

/** What a Touchstone file holds, as the IBIS Open Forum's specification 2.0 defines it. */
export interface Network extends OptionLine {
  version: 1 | 2;
  ports: number;
  /** In ohms, for each port. */
  reference: number[];
  /** In hertz, in the file's order. */
  frequencies: number[];
  /** Complex, (frequency, row, column), and not rescaled: version 1 has all but S normalised to the reference. */
  values: Float64Array;
  /** Rows of hertz, least noise figure in dB, magnitude and angle of the best source reflection, and noise resistance. */
  noise: number[][];
  /** What each row and column stands for, such as D1,2, if they aren't single ports. */
  mixedModes: string[] | null;
}

interface Row {
  line: number;
  values: number[];
}

const NOISE_VALUES = 5;
const EXTENSION = /\.[syzhg](\d+)p$/i;

export const hasTouchstoneName = (name: string): boolean => EXTENSION.test(name) || /\.(ts|snp)$/i.test(name);

/** By its name, or else by how it starts. */
export function isTouchstone(start: Uint8Array, name: string): boolean {
  if (hasTouchstoneName(name)) return true;
  const first = linesOf(start.subarray(0, 2 ** 16)).find(({ text }) => !/^\s*!/.test(text))?.text ?? '';
  const words = first.replace(/!.*/, '').trim();
  return (
    /^\[version\]/i.test(words) ||
    (/^#(\s*\b([kmgt]?hz|[syzhg]|ri|ma|db|r|[\d.]+(e\+?\d+)?)(?=\s|$))+$/i.test(words) &&
      /\b(ri|ma|db)\b/i.test(words))
  );
}

/** `name` is what messages call the file. In version 1 its extension gives the number of ports. */
export function parseTouchstone(bytes: Uint8Array, name: string): Network {
  try {
    const lines = linesOf(bytes);
    if (lines.some(({ text }) => text.includes('\0')))
      throw new MalformedError('is not text, so it is no Touchstone file. Save or copy it again');
    return networkOf(sectionsOf(lines), name);
  } catch (error) {
    throw error instanceof MalformedError ? new InputError(`${name} ${error.message}.`) : error;
  }
}

function networkOf({ options, keywords }: Sections, name: string): Network {
  const setting = (keyword: string, allowed: RegExp, wanted: string): string | undefined => {
    const line = keywords.get(keyword)?.[0];
    if (!line || allowed.test(line.text)) return line?.text.toLowerCase();
    throw new MalformedError(
      `has ${quoted(line.text)} for its ${keyword} on line ${line.number}. Write ${wanted}`,
    );
  };
  const count = (keyword: string): string | undefined => setting(keyword, /^\d+$/, 'a whole number');
  const version = setting('version', /^[12](\.\d)?$/, '2.0')?.startsWith('2') ? 2 : 1;
  // No signal at all is minus infinity in decibels.
  const rows = rowsOf(keywords.get('network data'), options.format === 'DB');
  if (rows.length === 0) throw new MalformedError('has no network data. Save or copy it again');
  const ports = Number(count('number of ports') ?? EXTENSION.exec(name)?.[1] ?? portsOf(rows));
  if (!Number.isInteger(ports) || ports < 1)
    throw new MalformedError("doesn't say how many ports it has. End its name in .s1p, .s2p and so on");
  const shape = setting('matrix format', /^(full|lower|upper)$/i, 'Full, Lower or Upper') ?? 'full';
  const order = setting('two-port data order', /^(12_21|21_12)$/, '12_21 or 21_12');

  const noiseStart = ports === 2 && !keywords.has('noise data') ? rows.findIndex(startsNoise) : -1;
  const noise = noiseStart < 0 ? rowsOf(keywords.get('noise data')) : rows.splice(noiseStart);
  const odd = noise.find(({ values }) => values.length !== NOISE_VALUES);
  if (odd)
    throw new MalformedError(
      `has ${counted(odd.values.length, 'number')} on line ${odd.line}, where noise data have ${NOISE_VALUES}. Mend that line`,
    );
  const points = pointsOf(
    rows,
    1 + (shape === 'full' ? 2 * ports ** 2 : ports * (ports + 1)),
    ports,
    version,
  );
  const declared = Number(count('number of frequencies') ?? points.length);
  if (declared !== points.length)
    throw new MalformedError(
      `declares ${formatCount(declared)} frequencies and holds ${formatCount(points.length)}. Copy it again, or mend [Number of Frequencies]`,
    );
  const listed = rowsOf(keywords.get('reference')).flatMap(({ values }) => values);
  const reference = listed.length > 0 ? listed : options.reference;
  if (![1, ports].includes(reference.length))
    throw new MalformedError(
      `has ${reference.length} reference impedances for ${counted(ports, 'port')}. Give one for each`,
    );

  const places = placesOf(ports, shape, ports === 2 && order !== '12_21');
  const values = new Float64Array(2 * points.length * ports ** 2);
  points.forEach((point, at) => {
    places.forEach((targets, element) => {
      const value = PAIR_FORMATS[options.format](
        point.values[1 + 2 * element]!,
        point.values[2 + 2 * element]!,
      );
      if (!Number.isFinite(value[0] + value[1] + point.values[0]!))
        throw new MalformedError(
          `has an infinite value at the frequency on line ${point.line}. Put a number in its place`,
        );
      for (const target of targets) values.set(value, 2 * (at * ports ** 2 + target));
    });
  });
  const hertz = (row: Row): number => timesTenTo(row.values[0]!, HERTZ.get(options.unit.toLowerCase())!);
  return {
    ...options,
    version,
    ports,
    reference: Array.from({ length: ports }, (_, port) => reference[port] ?? reference[0]!),
    frequencies: points.map(hertz),
    values,
    noise: noise.map((row) => [hertz(row), ...row.values.slice(1)]),
    mixedModes: keywords.get('mixed-mode order')?.flatMap(({ text }) => text.split(/\s+/)) ?? null,
  };
}

const rowsOf = (lines: readonly Line[] = [], allowSilence = false): Row[] =>
  lines.map((line) => ({
    line: line.number,
    values: wordsOf(line).map((word) => {
      const value = numberOf(word);
      if (Number.isFinite(value)) return value;
      if (allowSilence && /^-inf(inity)?$/i.test(word)) return -Infinity;
      throw new MalformedError(
        `holds ${quoted(word)} on line ${line.number}. Put a number in its place, or start a comment with "!"`,
      );
    }),
  }));

/** In version 1, only a line that starts with a frequency has an odd count of numbers. */
const startsPoint = ({ values }: Row): boolean => values.length % 2 === 1;

function portsOf(rows: readonly Row[]): number {
  const next = rows.findIndex((row, at) => at > 0 && startsPoint(row));
  return Math.sqrt(
    (rows.slice(0, next < 0 ? undefined : next).flatMap(({ values }) => values).length - 1) / 2,
  );
}

/** Noise data start where the frequency stops rising. Some files start them above it, after lines that are whole. */
function startsNoise({ values }: Row, at: number, rows: readonly Row[]): boolean {
  if (at === 0 || values.length !== NOISE_VALUES) return false;
  const last = rows[startsPoint(rows[at - 1]!) ? at - 1 : at - 2];
  const next = rows[at + 1];
  if (!last || (next && !startsPoint(next))) return false;
  return values[0]! <= last.values[0]! || next?.values.length === NOISE_VALUES;
}

/** Joins wrapped lines. Each frequency must start a line, so a lost number can't shift all that follow. */
function pointsOf(rows: readonly Row[], length: number, ports: number, version: number): Row[] {
  const points: Row[] = [];
  const wrong = ({ line, values }: Row, advice: string): MalformedError =>
    new MalformedError(
      `has ${counted(values.length, 'number')} for the frequency on line ${line}, and with ${counted(ports, 'port')} needs ${formatCount(length)}. ${advice}`,
    );
  for (const row of rows) {
    const last = points.at(-1);
    if (!last || last.values.length === length) points.push({ ...row, values: [...row.values] });
    else if (last.values.length + row.values.length > length || (version === 1 && startsPoint(row)))
      throw wrong(last, "Mend that line, or the number of ports in the file's name");
    else for (const value of row.values) last.values.push(value);
  }
  const last = points.at(-1)!;
  if (last.values.length === length) return points;
  throw wrong(last, last.values.length < length ? 'It may be cut short: copy it again' : 'Mend that line');
}

/** For each element as it is written, its places in the matrix. Half a matrix stands for a symmetric one. */
function placesOf(ports: number, shape: string, byColumns: boolean): number[][] {
  return Array.from({ length: ports ** 2 }, (_, place) => {
    const [row, column] = [Math.floor(place / ports), place % ports];
    const mirrored = column * ports + row;
    if (shape === 'full') return [byColumns ? mirrored : place];
    return (shape === 'lower' ? column <= row : column >= row) ? [place, mirrored] : [];
  }).filter((targets) => targets.length > 0);
}
