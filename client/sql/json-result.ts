import { ConnectionError } from '../errors.js';
import type { Call, Transport } from '../transport.js';
import { parseExactly, rowReviver, type SqlColumn, type SqlRow } from './values.js';

export interface SqlResult<Row = SqlRow> {
  columns: SqlColumn[];
  rows: Row[];
}

const HEAD = '{"columns":';
const ROWS = ',"rows":[';

/** Follows the nesting of JSON that comes in pieces. */
class Nesting {
  depth = 0;
  #inText = false;
  #escaped = false;

  /** The place after the last row that ends in this piece, or 0. */
  lastRowEnd(piece: string): number {
    let end = 0;
    for (let at = 0; at < piece.length; at++) {
      const character = piece[at];
      if (this.#escaped) this.#escaped = false;
      else if (character === '"') this.#inText = !this.#inText;
      else if (this.#inText) this.#escaped = character === '\\';
      else if (character === '{' || character === '[') this.depth++;
      else if ((character === '}' || character === ']') && --this.depth === 2) end = at + 1;
    }
    return end;
  }
}

/** A result in the server's JSON form, some rows at a time. Even one with no rows gives its columns once. */
export async function* resultParts<Row>(
  transport: Transport,
  path: string,
  call: Call,
): AsyncGenerator<SqlResult<Row>> {
  const decoder = new TextDecoder();
  const nesting = new Nesting();
  let columns: SqlColumn[] | undefined;
  let text = '';
  for await (const chunk of transport.chunks(path, { ...call, search: { ...call.search, format: 'json' } })) {
    let piece = decoder.decode(chunk, { stream: true });
    if (!columns) {
      text += piece;
      if (!HEAD.startsWith(text.slice(0, HEAD.length))) throw transport.notTilehouse();
      // Inside a column's name, the quotes of this mark would be escaped.
      const end = text.indexOf(ROWS);
      if (end < 0) continue;
      columns = JSON.parse(text.slice(HEAD.length, end)) as SqlColumn[];
      [piece, text, nesting.depth] = [text.slice(end + ROWS.length), '', 2];
    }
    const end = nesting.lastRowEnd(piece);
    const whole = end > 0 ? (text + piece.slice(0, end)).replace(/^,/, '') : '';
    text = end > 0 ? piece.slice(end) : text + piece;
    yield { columns, rows: (parseExactly(`[${whole}]`) as unknown[]).map(rowReviver(columns)) as Row[] };
  }
  if (!columns || nesting.depth > 0)
    throw new ConnectionError('The result is cut short. Run the query again.');
}

export async function wholeResult<Row>(
  transport: Transport,
  path: string,
  call: Call,
): Promise<SqlResult<Row>> {
  const result: SqlResult<Row> = { columns: [], rows: [] };
  for await (const { columns, rows } of resultParts<Row>(transport, path, call)) {
    result.columns = columns;
    for (const row of rows) result.rows.push(row);
  }
  return result;
}

export async function* resultRows<Row>(transport: Transport, path: string, call: Call): AsyncGenerator<Row> {
  for await (const { rows } of resultParts<Row>(transport, path, call)) {
    for (const row of rows) {
      call.signal?.throwIfAborted();
      yield row;
    }
  }
}
