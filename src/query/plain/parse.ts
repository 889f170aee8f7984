import { TILE_COLUMNS } from '../../../storage/tiles/columns.js';
import type { Query, SqlParameter } from '../result.js';
import { ALL_TILE_COLUMNS, type SelectedColumn } from '../tile-result.js';
import { NOT_PLAIN, Tokens } from './tokens.js';

/** The integers from `from` to `to`; only those in `among`, if it is given. */
export interface IntegerSet {
  from: number;
  to: number;
  among?: number[];
}

/** A query for tiles of one slide by their keys. */
export interface PlainQuery {
  columns: SelectedColumn[];
  fileID: string;
  imageLevel: IntegerSet;
  tileIndex: IntegerSet;
  limit: number;
}

const MAX_PLAIN_CHARACTERS = 32_768;
const columnsByName = new Map(TILE_COLUMNS.map(({ name }) => [name.toLowerCase(), name]));

/**
 * Recognises, without DuckDB, the queries of this form:
 *
 *     SELECT * | column [AS "name"], …  FROM tiles | slide."id"
 *     [WHERE fileID = text AND key comparisons, BETWEEN and IN, joined by AND, in any parentheses]
 *     [ORDER BY [imageLevel,] tileIndex]  [LIMIT n]
 */
export function parsePlainQuery(query: Query): PlainQuery | undefined {
  try {
    return query.sql.length <= MAX_PLAIN_CHARACTERS ? new PlainParser(query).parse() : undefined;
  } catch (error) {
    if (error === NOT_PLAIN) return undefined;
    throw error;
  }
}

class PlainParser {
  readonly #tokens: Tokens;
  readonly #usedParameters = new Set<string>();
  readonly #parameterStyles = new Set<string>();
  readonly #keys: Record<'imageLevel' | 'tileIndex', IntegerSet> = {
    imageLevel: { from: 0, to: Infinity },
    tileIndex: { from: 0, to: Infinity },
  };
  #fileID: string | undefined;

  constructor(private readonly query: Query) {
    this.#tokens = new Tokens(query.sql);
  }

  parse(): PlainQuery {
    const tokens = this.#tokens;
    tokens.expect('select');
    const columns = tokens.list(() => this.#selection()).flat();
    tokens.expect('from');
    const namedAsTable = tokens.accept('slide');
    tokens.expect(namedAsTable ? '.' : 'tiles');
    if (namedAsTable && (this.#fileID = tokens.take('quoted')) === undefined) throw NOT_PLAIN;
    if (tokens.accept('where')) this.#conditions(0);
    if (tokens.accept('order')) this.#order();
    const limit = tokens.accept('limit') ? this.#integer() : Infinity;
    tokens.accept(';');

    const allUsed = this.#usedParameters.size === Object.keys(this.query.params).length;
    if (!tokens.done || !allUsed || this.#parameterStyles.size > 1 || this.#fileID === undefined)
      throw NOT_PLAIN;
    return { columns, fileID: this.#fileID, ...this.#keys, limit };
  }

  #column(): SelectedColumn['column'] {
    const name = this.#tokens.take('word') ?? this.#tokens.take('quoted') ?? '';
    const column = /^\w+$/.test(name) && columnsByName.get(name.toLowerCase());
    if (!column) throw NOT_PLAIN;
    return column;
  }

  #selection(): SelectedColumn[] {
    if (this.#tokens.accept('*')) return ALL_TILE_COLUMNS;
    const column = this.#column();
    if (!this.#tokens.accept('as')) return [{ column, name: column }];
    const name = this.#tokens.take('word') ?? this.#tokens.take('quoted');
    // An alias that hides a column would change what ORDER BY means.
    if (name === undefined || columnsByName.has(name.toLowerCase())) throw NOT_PLAIN;
    return [{ column, name }];
  }

  #conditions(depth: number): void {
    if (depth > 8) throw NOT_PLAIN;
    do {
      if (this.#tokens.accept('(')) {
        this.#conditions(depth + 1);
        this.#tokens.expect(')');
      } else this.#condition();
    } while (this.#tokens.accept('and'));
  }

  #condition(): void {
    const tokens = this.#tokens;
    const column = this.#column();
    if (column === 'fileID' && this.#fileID === undefined) {
      tokens.expect('=');
      const value = tokens.take('text') ?? this.#parameter();
      if (typeof value !== 'string') throw NOT_PLAIN;
      this.#fileID = value;
      return;
    }
    if (column !== 'imageLevel' && column !== 'tileIndex') throw NOT_PLAIN;
    const set = this.#keys[column];
    const narrow = (from: number, to: number): void => {
      set.from = Math.max(set.from, from);
      set.to = Math.min(set.to, to);
    };
    if (tokens.accept('between')) {
      const from = this.#integer();
      tokens.expect('and');
      narrow(from, this.#integer());
    } else if (tokens.accept('in')) {
      tokens.expect('(');
      const values = new Set(tokens.list(() => this.#integer()));
      tokens.expect(')');
      set.among = set.among?.filter((value) => values.has(value)) ?? [...values].sort((a, b) => a - b);
    } else {
      const operator = tokens.take('symbol') ?? '';
      if (!/^[<=>]/.test(operator)) throw NOT_PLAIN;
      const value = this.#integer();
      const strict = operator.endsWith('=') ? 0 : 1;
      narrow(operator[0] === '<' ? 0 : value + strict, operator[0] === '>' ? Infinity : value - strict);
    }
  }

  /** Accepts only the order that the index has anyway. */
  #order(): void {
    this.#tokens.expect('by');
    const order = this.#tokens
      .list(() => {
        const column = this.#column();
        this.#tokens.accept('asc');
        return column;
      })
      .join();
    const oneLevel = this.#keys.imageLevel.from === this.#keys.imageLevel.to;
    if (order !== 'imageLevel,tileIndex' && !(order === 'tileIndex' && oneLevel)) throw NOT_PLAIN;
  }

  #integer(): number {
    const literal = this.#tokens.take('integer');
    const value = literal === undefined ? this.#parameter() : Number(literal);
    if (typeof value !== 'number' || !Number.isSafeInteger(value) || value < 0) throw NOT_PLAIN;
    return value;
  }

  #parameter(): SqlParameter | undefined {
    const { params } = this.query;
    const token = this.#tokens.take('parameter');
    if (token === undefined) throw NOT_PLAIN;
    const name = token === '?' ? String(this.#usedParameters.size + 1) : token.slice(1);
    this.#usedParameters.add(name);
    this.#parameterStyles.add(token[0]!);
    if (Array.isArray(params)) return /^[1-9]\d*$/.test(name) ? params[Number(name) - 1] : undefined;
    return /^[a-z]/i.test(name) && Object.hasOwn(params, name) ? params[name] : undefined;
  }
}
