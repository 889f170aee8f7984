import { MalformedError } from '../malformed.js';
import type { Element, ElementReader } from './elements.js';
import { IMPLICIT_SYNTAX, Tag } from './tags.js';

const PREAMBLE_BYTES = 128;
const MAX_TEXT_BYTES = 2 ** 16;

/** Sequences whose first item is read as if its attributes stood beside them. */
const OPENED = new Set<number>([Tag.sharedGroups, Tag.pixelMeasures, Tag.opticalPaths, Tag.planePosition]);

/** The attributes of a file or of one frame. Values are read when they are asked for. */
export class Attributes {
  readonly elements = new Map<number, Element>();
  readonly itemCounts = new Map<number, number>();

  constructor(private readonly reader: ElementReader) {}

  add(element: Element): void {
    const { tag } = element;
    if (!this.elements.has(tag)) this.elements.set(tag, element);
    if (!OPENED.has(tag)) return;
    let items = 0;
    this.reader.walk(element, (item) => {
      if (items++ === 0) this.reader.walk(item, (inner) => this.add(inner));
    });
    this.itemCounts.set(tag, items);
  }

  bytes(tag: number): Buffer {
    const { offset = 0, length = 0 } = this.elements.get(tag) ?? {};
    if (length > MAX_TEXT_BYTES)
      throw new MalformedError(`its attribute at byte ${offset} is impossibly long`);
    return length > 0 ? this.reader.bytes(offset, length) : Buffer.alloc(0);
  }

  text(tag: number): string {
    const isUnicode = this.bytes(Tag.characterSet).includes('ISO_IR 192');
    return this.bytes(tag)
      .toString(isUnicode ? 'utf8' : 'latin1')
      .replaceAll('\0', '')
      .trim();
  }

  /** A binary value of two bytes (US), or of four (UL or SL). */
  integer(tag: number): number | undefined {
    const bytes = this.bytes(tag);
    if (bytes.length === 4) return bytes.readInt32LE(0);
    return bytes.length === 2 ? bytes.readUInt16LE(0) : undefined;
  }
}

export const isDicom = (reader: ElementReader): boolean =>
  reader.size >= PREAMBLE_BYTES + 4 && reader.bytes(PREAMBLE_BYTES, 4, 4096).toString('latin1') === 'DICM';

/**
 * Reads a file's attributes (PS3.10, 7.1), up to the first whose tag is `lastTag` or later. `onFrame` gets each
 * frame's own.
 */
export function readAttributes(
  reader: ElementReader,
  lastTag: number,
  onFrame?: (frame: Attributes) => void,
): Attributes {
  const attributes = new Attributes(reader);
  let implicit: boolean | undefined;
  for (let at = PREAMBLE_BYTES + 4; ;) {
    // The file's own group is always explicit, and says how the rest is written.
    if (implicit === undefined && reader.bytes(at, 2).readUInt16LE(0) !== 2) {
      implicit = attributes.text(Tag.transferSyntax) === IMPLICIT_SYNTAX;
    }
    const element = reader.elementAt(at, implicit ?? false);
    attributes.add(element);
    if (element.tag >= lastTag) return attributes;
    if (element.tag === Tag.perFrameGroups && onFrame) {
      reader.walk(element, (item) => {
        const frame = new Attributes(reader);
        reader.walk(item, (inner) => frame.add(inner));
        onFrame(frame);
      });
    }
    at = reader.endOf(element);
  }
}
