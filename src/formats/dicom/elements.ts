import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { formatCount } from '../../../storage/errors.js';
import type { ByteRange } from '../input-file.js';
import { MalformedError } from '../malformed.js';
import { Tag } from './tags.js';

export const UNDEFINED_LENGTH = 0xffff_ffff;
export const ITEM_HEADER_BYTES = 8;

/** Value representations whose length takes four bytes (PS3.5, 7.1.2). */
export const LONG_VALUES = new Set([
  'OB',
  'OD',
  'OF',
  'OL',
  'OV',
  'OW',
  'SQ',
  'SV',
  'UC',
  'UN',
  'UR',
  'UT',
  'UV',
]);
const WINDOW_BYTES = 2 ** 16;
const MAX_DEPTH = 64;

/** A data element, and where its value lies. */
export interface Element extends ByteRange {
  tag: number;
  /** Whether the elements inside it leave out their value representation. */
  implicit: boolean;
  /** Where it ends; for one of undefined length, known only once it has been walked. */
  end: number | undefined;
}

/**
 * Walks a little-endian DICOM file (PS3.5, section 7) through a small window. It reads synchronously, since a slide
 * has millions of elements and a promise for each would cost more than the reading.
 */
export class ElementReader {
  readonly size: number;
  #window = Buffer.alloc(0);
  #windowStart = 0;
  #depth = 0;

  private constructor(private readonly descriptor: number) {
    this.size = fstatSync(descriptor).size;
  }

  static with<T>(path: string, use: (reader: ElementReader) => T): T {
    const descriptor = openSync(path, 'r');
    try {
      return use(new ElementReader(descriptor));
    } finally {
      closeSync(descriptor);
    }
  }

  require(bytes: number): void {
    if (bytes <= this.size) return;
    throw new MalformedError(
      `it is cut short, with ${formatCount(this.size)} bytes of at least ${formatCount(bytes)}`,
    );
  }

  bytes(offset: number, length: number, readAhead = WINDOW_BYTES): Buffer {
    this.require(offset + length);
    if (offset < this.#windowStart || offset + length > this.#windowStart + this.#window.length) {
      const window = Buffer.allocUnsafe(Math.max(length, readAhead));
      this.#window = window.subarray(0, readSync(this.descriptor, window, 0, window.length, offset));
      this.#windowStart = offset;
      if (this.#window.length < length) throw new MalformedError('it shrank while it was read');
    }
    return this.#window.subarray(offset - this.#windowStart, offset - this.#windowStart + length);
  }

  elementAt(at: number, implicit: boolean, readAhead?: number): Element {
    const header = this.bytes(at, 8, readAhead);
    const tag = header.readUInt16LE(0) * 2 ** 16 + header.readUInt16LE(2);
    const kind = implicit || tag >= Tag.item ? undefined : header.toString('latin1', 4, 6);
    if (tag === 0 && header.readUInt32LE(4) === 0) throw new MalformedError(`it is zeroed at byte ${at}`);
    const isLong = kind !== undefined && LONG_VALUES.has(kind);
    const offset = at + (isLong ? 12 : 8);
    let length = kind === undefined ? header.readUInt32LE(4) : header.readUInt16LE(6);
    if (isLong) length = this.bytes(at + 8, 4).readUInt32LE(0);
    const end = length === UNDEFINED_LENGTH ? undefined : offset + length;
    return { tag, offset, length, end, implicit: implicit || kind === 'UN' };
  }

  /** Visits the items of a sequence, or the elements of an item. `visit` may walk into them in turn. */
  walk(parent: Element, visit?: (child: Element) => void): void {
    if (++this.#depth > MAX_DEPTH) throw new MalformedError('its sequences nest without end');
    let at = parent.offset;
    while (at < (parent.end ?? Infinity)) {
      const child = this.elementAt(at, parent.implicit);
      if (child.tag === Tag.itemEnd || child.tag === Tag.sequenceEnd) {
        parent.end ??= child.offset;
        break;
      }
      visit?.(child);
      at = this.endOf(child);
    }
    this.#depth--;
  }

  endOf(element: Element): number {
    if (element.end === undefined) this.walk(element);
    return element.end!;
  }
}
