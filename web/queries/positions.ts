import type { SqlColumn, SqlRow } from '../../client/index.js';

/** The names, as a result spells them, of the columns that place its rows on slides. */
interface PositionColumns {
  fileID: string;
  x: string;
  y: string;
  /** Without them, the rows are points. */
  size: { width: string; height: string } | undefined;
  /** The other numeric columns, the likeliest measure first. */
  measures: string[];
}

export interface Place {
  fileID: string;
  x: number;
  y: number;
  width: number;
  height: number;
}

export const isNumeric = (type: string): boolean =>
  /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\([\d, ]+\))$/.test(type);

/** These say how a row is stored or cut, and seldom what the user measured. */
const BOOKKEEPING = /^(imageLevel|tile(Index|Width|Height|X|Y|Span)|size|mpp|(x|y|width|height)[:_]\d+)$/i;

export function positionColumns(columns: readonly SqlColumn[]): PositionColumns | undefined {
  const numeric = columns.filter(({ type }) => isNumeric(type)).map(({ name }) => name);
  const fileID = columns.find(({ name }) => name.toLowerCase() === 'fileid')?.name;
  const [x, y, width, height] = ['x', 'y', 'width', 'height'].map((wanted) =>
    numeric.find((name) => name.toLowerCase() === wanted),
  );
  if (!fileID || !x || !y) return undefined;
  const size = width && height ? { width, height } : undefined;
  const others = numeric.filter((name) => ![x, y, size?.width, size?.height].includes(name));
  // What a query computes usually comes last.
  const measures = [
    ...others.filter((name) => !BOOKKEEPING.test(name)).reverse(),
    ...others.filter((name) => BOOKKEEPING.test(name)),
  ];
  return { fileID, x, y, size, measures };
}

export const defaultMeasure = ({ measures }: PositionColumns): string | undefined =>
  measures.find((name) => !BOOKKEEPING.test(name));

export function placeOf(row: SqlRow, columns: PositionColumns): Place | undefined {
  const fileID = row[columns.fileID];
  const [x, y] = [Number(row[columns.x] ?? NaN), Number(row[columns.y] ?? NaN)];
  if (typeof fileID !== 'string' || !Number.isFinite(x + y)) return undefined;
  const side = (name: string | undefined): number => Math.max(0, Number(name && row[name]) || 0);
  return { fileID, x, y, width: side(columns.size?.width), height: side(columns.size?.height) };
}
