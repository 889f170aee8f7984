import { MalformedError } from '../malformed.js';

/** Writes entropy-coded data, in which a zero follows every FF (ITU-T T.81, F.1.2.3). */
export class BitWriter {
  readonly #bytes: number[] = [];
  #pending = 0;
  #count = 0;

  /** The low `length` bits of `value`, up to 16. */
  write(value: number, length: number): void {
    this.#pending = (this.#pending << length) | (value & ((1 << length) - 1));
    for (this.#count += length; this.#count >= 8; this.#count -= 8) {
      const byte = (this.#pending >> (this.#count - 8)) & 255;
      this.#bytes.push(byte);
      if (byte === 255) this.#bytes.push(0);
    }
  }

  /** The data, with its last byte filled up, and the marker that ends the image. */
  finish(): Uint8Array {
    this.write(255, (8 - this.#count) % 8);
    this.#bytes.push(0xff, 0xd9);
    return Uint8Array.from(this.#bytes);
  }
}

export class BitReader {
  #at = 0;
  #byte = 0;
  #left = 0;

  constructor(private readonly data: Uint8Array) {}

  read(length: number): number {
    let value = 0;
    for (let bit = 0; bit < length; bit++) {
      if (this.#left === 0) this.#load();
      value = (value << 1) | ((this.#byte >> --this.#left) & 1);
    }
    return value;
  }

  #load(): void {
    const byte = this.data[this.#at++];
    if (byte === undefined || (byte === 255 && this.data[this.#at++] !== 0))
      throw new MalformedError('its JPEG data ends early');
    this.#byte = byte;
    this.#left = 8;
  }
}

/** A Huffman table as a JPEG lists it: how many codes have each length from 1 to 16, then their symbols (annex C). */
export class HuffmanTable {
  constructor(
    readonly counts: number[],
    readonly symbols: number[],
  ) {}

  /** Moves one code from `reader` to `writer`, and gives its symbol. */
  copySymbol(reader: BitReader, writer: BitWriter): number {
    for (let length = 1, code = 0, first = 0, index = 0; length <= 16; length++) {
      const count = this.counts[length - 1]!;
      code = (code << 1) | reader.read(1);
      if (code - first < count) {
        writer.write(code, length);
        return this.symbols[index + code - first]!;
      }
      index += count;
      first = (first + count) << 1;
    }
    throw new MalformedError('its JPEG data has an unknown code');
  }

  /** A table that was fitted to one image may lack the symbol. It then gets a new longest code, which changes no other. */
  writeSymbol(symbol: number, writer: BitWriter): void {
    if (!this.symbols.includes(symbol)) {
      const longest = this.counts.findLastIndex((count) => count > 0) + 1;
      if (longest === 16) throw new MalformedError('its JPEG has no room for another code');
      this.counts[longest] = 1;
      this.symbols.push(symbol);
    }
    let index = this.symbols.indexOf(symbol);
    let first = 0;
    for (const [shorter, count] of this.counts.entries()) {
      if (index < count) return writer.write(first + index, shorter + 1);
      index -= count;
      first = (first + count) << 1;
    }
  }
}
