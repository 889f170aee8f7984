import type { Rect } from '../../../indexer/pyramid.js';
import { MalformedError } from '../malformed.js';

/** A rectangle of a band's coefficients that is coded on its own. */
export interface CodeBlock extends Rect {
  zeroPlanes: number;
  passes: number;
  lengthBits: number;
  /** Its bytes, layer by layer. */
  parts: Uint8Array[];
}

export interface BlockGrid {
  blocks: CodeBlock[];
  inclusion: TagTree;
  zeroPlanes: TagTree;
}

const START_OF_PACKET = 0x91;
const END_OF_HEADER = 0x92;

const broken = (): MalformedError => new MalformedError('its JPEG 2000 packets are broken or cut short');

/** ITU-T T.800, B.10.2. */
export class TagTree {
  /** For each node: twice the least that its value can be, plus 1 once that is its value. */
  readonly #nodes = new Map<number, number>();
  readonly #depth: number;

  constructor(
    private readonly columns: number,
    rows: number,
  ) {
    this.#depth = 32 - Math.clz32(Math.max(columns, rows, 1) - 1);
  }

  /** The value of a leaf, or `limit` if it is no less. */
  read(reader: PacketReader, leaf: number, limit: number): number {
    const [column, row] = [leaf % this.columns, Math.floor(leaf / this.columns)];
    let value = 0;
    for (let level = this.#depth; level >= 0; level--) {
      const key = ((row >> level) * this.columns + (column >> level)) * 32 + level;
      const node = this.#nodes.get(key) ?? 0;
      let known = node & 1;
      value = Math.max(value, node >> 1);
      while (!known && value < limit) if (!(known = reader.bits(1))) value++;
      this.#nodes.set(key, 2 * value + known);
    }
    return value;
  }
}

/** Hands the bytes of a tile's packets to their code-blocks (B.9, B.10). */
export class PacketReader {
  #at = 0;
  #byte = 0;
  #bitsLeft = 0;

  constructor(private readonly data: Uint8Array) {}

  get bytesLeft(): number {
    return this.data.length - this.#at;
  }

  bits(count: number): number {
    let value = 0;
    for (; count > 0; count--) {
      if (this.#bitsLeft === 0) {
        if (this.bytesLeft <= 0) throw broken();
        this.#bitsLeft = this.#byte === 0xff ? 7 : 8;
        this.#byte = this.data[this.#at++]!;
        if (this.#byte >> this.#bitsLeft) throw broken();
      }
      value = 2 * value + ((this.#byte >> --this.#bitsLeft) & 1);
    }
    return value;
  }

  read(bands: readonly BlockGrid[], layer: number): void {
    this.#skip(START_OF_PACKET, 6);
    const shares: [CodeBlock, number][] = [];
    for (const { blocks, inclusion, zeroPlanes } of this.bits(1) ? bands : []) {
      blocks.forEach((block, leaf) => {
        const isNew = block.passes === 0;
        if (!(isNew ? inclusion.read(this, leaf, layer + 1) <= layer : this.bits(1))) return;
        if (isNew) block.zeroPlanes = zeroPlanes.read(this, leaf, 64);
        const passes = this.#passCount();
        while (this.bits(1)) block.lengthBits++;
        block.passes += passes;
        shares.push([block, this.bits(block.lengthBits + 31 - Math.clz32(passes))]);
      });
    }
    if (this.#byte === 0xff) this.#at++;
    this.#byte = this.#bitsLeft = 0;
    this.#skip(END_OF_HEADER, 2);
    for (const [block, length] of shares) {
      if (length > this.bytesLeft) throw broken();
      block.parts.push(this.data.subarray(this.#at, (this.#at += length)));
    }
  }

  #skip(marker: number, length: number): void {
    if (this.data[this.#at] === 0xff && this.data[this.#at + 1] === marker) this.#at += length;
  }

  /** Table B.4. */
  #passCount(): number {
    let count = 1;
    for (const width of [1, 1, 2, 5, 7]) {
      const more = this.bits(width);
      count += more;
      if (more < 2 ** width - 1) break;
    }
    return count;
  }
}
