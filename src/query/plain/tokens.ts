/** Thrown at the first thing that the plain grammar doesn't have. DuckDB then takes the query, right or wrong. */
export const NOT_PLAIN = new Error('not a plain tile query');

const TOKEN =
  /[ \t\r\n]*(?:(?<word>[a-z_]\w*)|"(?<quoted>(?:[^"\0]|"")+)"|'(?<text>(?:[^']|'')*)'|(?<integer>\d{1,15})|(?<parameter>\?|\$\w+)|(?<symbol>[<>]=?|[=*,().;]))/iy;

type Kind = 'word' | 'quoted' | 'text' | 'integer' | 'parameter' | 'symbol';
const KINDS: Kind[] = ['word', 'quoted', 'text', 'integer', 'parameter', 'symbol'];

/** The tokens of a query, taken from the front. */
export class Tokens {
  readonly #tokens: { kind: Kind; text: string }[] = [];
  #next = 0;

  constructor(sql: string) {
    const end = sql.replace(/[ \t\r\n]{1,64}$/, '').length;
    for (TOKEN.lastIndex = 0; TOKEN.lastIndex < end;) {
      const match = TOKEN.exec(sql);
      if (!match) throw NOT_PLAIN;
      const kind = KINDS.find((_, group) => match[group + 1] !== undefined)!;
      const text = match[KINDS.indexOf(kind) + 1]!;
      // DuckDB reads touching tokens, such as 1e5 or x'ff', in ways of its own.
      const following = sql[TOKEN.lastIndex] ?? ' ';
      if (kind !== 'symbol' && /[\w'"$]/.test(following)) throw NOT_PLAIN;
      if (kind === 'integer' && following === '.') throw NOT_PLAIN;
      this.#tokens.push({ kind, text });
    }
  }

  get done(): boolean {
    return this.#next === this.#tokens.length;
  }

  /** Takes the next token if it is of this kind, and gives its value. */
  take(kind: Kind): string | undefined {
    const token = this.#tokens[this.#next];
    if (token?.kind !== kind) return undefined;
    this.#next++;
    if (kind === 'quoted') return token.text.replaceAll('""', '"');
    return kind === 'text' ? token.text.replaceAll("''", "'") : token.text;
  }

  /** Takes the next token if it is this keyword, in lower case, or symbol. */
  accept(expected: string): boolean {
    const token = this.#tokens[this.#next];
    const matches =
      (token?.kind === 'word' || token?.kind === 'symbol') && token.text.toLowerCase() === expected;
    if (matches) this.#next++;
    return matches;
  }

  expect(expected: string): void {
    if (!this.accept(expected)) throw NOT_PLAIN;
  }

  /** One or more items with commas between them. */
  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(',')) items.push(item());
    return items;
  }
}
