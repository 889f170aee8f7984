import { MalformedError } from '../../formats/malformed.js';

const MAX_ITEM_CHARACTERS = 2 ** 28;
const MAX_DEPTH = 200;
const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\[]{}');
const COMMA = 44;
const SPACE = 32;

/**
 * Cuts JSON that arrives in pieces into the members of its top array or of its top object's `features`, or else into
 * its top objects, so that only one is in memory at a time.
 */
export class JsonItems {
  #depth = 0;
  /** The depth at which items begin. */
  #itemDepth = 0;
  #inText = false;
  #escaped = false;
  /** What earlier pieces held of the item, or of the top object, that is open. */
  #held: string | undefined;
  #count = 0;

  constructor(
    private readonly onItem: (item: unknown, number: number) => void,
    /** Gets the members that stand before `features`. */
    private readonly onCollection: (members: unknown) => void,
  ) {}

  write(text: string): void {
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (this.#inText) {
        if (this.#escaped) this.#escaped = false;
        else if (code === BACKSLASH) this.#escaped = true;
        else if (code === QUOTE) this.#inText = false;
      } else if (code === OPEN_LIST || code === OPEN_OBJECT) {
        if (this.#depth === 0 && code === OPEN_LIST) this.#itemDepth = 1;
        else if (this.#depth === this.#itemDepth) [this.#held, start] = ['', at];
        else if (this.#depth === 1 && this.#held !== undefined && code === OPEN_LIST)
          this.#enterFeatures(this.#held + text.slice(start, at));
        if (++this.#depth > MAX_DEPTH) throw this.#broken(`it is nested over ${MAX_DEPTH} deep`);
      } else if (code === CLOSE_LIST || code === CLOSE_OBJECT) {
        if (--this.#depth < 0) throw this.#broken('a bracket closes that was never opened');
        if (this.#depth === this.#itemDepth && this.#held !== undefined) {
          this.onItem(this.#parse(this.#held + text.slice(start, at + 1)), ++this.#count);
          this.#held = undefined;
        } else if (this.#depth < this.#itemDepth) this.#itemDepth = this.#depth === 0 ? 0 : -1;
      } else if (
        this.#held === undefined &&
        code > SPACE &&
        code !== COMMA &&
        this.#depth === this.#itemDepth
      ) {
        throw this.#broken(`${JSON.stringify(text.slice(at, at + 20))} stands where a feature should`);
      } else if (code === QUOTE) this.#inText = true;
      if (this.#depth === 0) this.#itemDepth = 0;
    }
    if (this.#held === undefined) return;
    this.#held += text.slice(start);
    if (this.#held.length > MAX_ITEM_CHARACTERS) throw this.#broken('it is over 256 MB long');
  }

  end(): void {
    if (this.#depth > 0) throw new MalformedError(`its JSON is cut short at feature ${this.#count + 1}`);
  }

  #enterFeatures(before: string): void {
    if (!/"features"\s*:\s*$/.test(before.slice(-200))) return;
    this.onCollection(this.#parse(`${before}[]}`));
    this.#held = undefined;
    this.#itemDepth = 2;
  }

  #parse(text: string): unknown {
    // QuPath and Python write these words bare, though JSON has none of them.
    const repaired = (): string =>
      text.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|-?Infinity|NaN/g, (_, quoted?: string) => quoted ?? 'null');
    try {
      return JSON.parse(/[:,[]\s*(?:NaN|-?Infinity)/.test(text) ? repaired() : text);
    } catch (error) {
      throw this.#broken((error as Error).message.replace(/\s+/g, ' '));
    }
  }

  #broken(cause: string): MalformedError {
    return new MalformedError(`its JSON is broken at feature ${this.#count + 1}: ${cause}`);
  }
}
