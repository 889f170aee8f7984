/** Integers are numbers while a number holds them exactly, and bigints beyond. */
export type SqlValue = null | boolean | number | bigint | string | Date | Uint8Array | SqlValue[] | SqlRow;

export interface SqlRow {
  [column: string]: SqlValue;
}

export interface SqlColumn {
  name: string;
  /** As DuckDB names it. */
  type: string;
}

type Revive = (value: unknown) => unknown;

/** Splits at the commas that are outside brackets and quotes. */
function members(list: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const [token] of list.matchAll(/"[^"]*"|'[^']*'|[^]/g)) {
    depth += token === '(' ? 1 : token === ')' ? -1 : 0;
    if (token === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts.map((part) => part.trim());
}

function fieldOf(member: string): SqlColumn {
  const [, quoted, plain = '', type = ''] = /^(?:"((?:[^"]|"")*)"|(\S+)) (.*)$/s.exec(member) ?? [];
  return { name: quoted?.replaceAll('""', '"') ?? plain, type };
}

function bytesOf(base64: string): Uint8Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

const fromText =
  (read: (text: string) => unknown): Revive =>
  (value) =>
    typeof value === 'string' ? read(value) : value;

const listOf = (item: Revive | undefined): Revive | undefined =>
  item && ((value) => (Array.isArray(value) ? value.map(item) : value));

/** Undoes what JSON did to values of a type; undefined if it did nothing. */
function reviverOf(type: string): Revive | undefined {
  const [, item] = /^(.*)\[\d*\]$/s.exec(type) ?? [];
  if (item) return listOf(reviverOf(item));
  const [, kind, inner = ''] = /^(STRUCT|MAP)\((.*)\)$/s.exec(type) ?? [];
  if (kind === 'STRUCT') return rowReviver(members(inner).map(fieldOf));
  if (kind === 'MAP')
    return listOf(rowReviver(members(inner).map((each, at) => ({ name: at ? 'value' : 'key', type: each }))));
  if (type === 'BLOB') return fromText(bytesOf);
  if (/^(DATE|TIMESTAMP)/.test(type)) return fromText((text) => new Date(text.replace(/T[^Z]*$/, '$&Z')));
  if (/^(U?(BIG|HUGE)INT|DECIMAL\(\d+,0\))$/.test(type)) return fromText(BigInt);
  return /^(FLOAT|DOUBLE|DECIMAL)/.test(type) ? fromText(Number) : undefined;
}

/** Gives the values of a row, or of a struct, their types, in place. */
export function rowReviver(columns: readonly SqlColumn[]): Revive {
  const revivers = columns
    .map(({ name, type }) => ({ name, revive: reviverOf(type) }))
    .filter(({ revive }) => revive);
  return (value) => {
    const row = value as Record<string, unknown> | null;
    for (const { name, revive } of revivers)
      if (row && Object.hasOwn(row, name)) row[name] = revive!(row[name]);
    return row;
  };
}

/** JSON in which integers that a number would round are text. */
export function parseExactly(json: string): unknown {
  if (!/(?<![.\d])\d{16}/.test(json)) return JSON.parse(json);
  const quoteLong = (token: string): string =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token;
  return JSON.parse(json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|[-\d][-+.\deE]*/g, quoteLong));
}
