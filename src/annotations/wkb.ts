// Well-known binary (OGC Simple Features), little-endian and in two dimensions.
import type { Ring } from '../../indexer/coverage/outline.js';
import type { Shape } from './shape.js';

/** Their codes count from 1, and those of their Multi forms from 4. */
const KINDS = ['point', 'line', 'polygon'] as const;

export function wkbLength({ kind, parts }: Shape): number {
  let length = parts.length > 1 ? 9 : 0;
  for (const part of parts) {
    length += kind === 'polygon' ? 9 : 5;
    for (const path of part) length += (kind === 'point' ? 0 : 4) + path.byteLength;
  }
  return length;
}

/** Returns where it ends. */
export function writeWkb(view: DataView, at: number, { kind, parts }: Shape): number {
  const count = (value: number): void => {
    view.setUint32(at, value, true);
    at += 4;
  };
  const header = (code: number): void => {
    view.setUint8(at++, 1);
    count(code);
  };
  if (parts.length > 1) {
    header(KINDS.indexOf(kind) + 4);
    count(parts.length);
  }
  for (const part of parts) {
    header(KINDS.indexOf(kind) + 1);
    if (kind === 'polygon') count(part.length);
    for (const path of part) {
      if (kind !== 'point') count(path.length / 2);
      for (let index = 0; index < path.length; index++) view.setFloat64(at + 8 * index, path[index]!, true);
      at += path.byteLength;
    }
  }
  return at;
}

/** Gives room for this many coordinates. */
type AllocateRing = (length: number) => Ring;

/** Cuts rings from large blocks, which costs far less than a buffer for each. */
export function ringPool(): AllocateRing {
  let block = new Float64Array(0);
  let used = 0;
  return (length) => {
    if (used + length > block.length) [block, used] = [new Float64Array(Math.max(length, 2 ** 14)), 0];
    return block.subarray(used, (used += length));
  };
}

export function readWkb(bytes: Uint8Array, allocate: AllocateRing): Shape {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const code = view.getUint32(1, true);
  const kind = KINDS[(code - 1) % 3]!;
  let at = code > 3 ? 5 : 0;
  const count = (): number => view.getUint32((at += 4) - 4, true);
  const parts: Ring[][] = [];
  for (let partsLeft = code > 3 ? count() : 1; partsLeft > 0; partsLeft--) {
    at += 5;
    const part: Ring[] = [];
    for (let pathsLeft = kind === 'polygon' ? count() : 1; pathsLeft > 0; pathsLeft--) {
      const path = allocate(kind === 'point' ? 2 : 2 * count());
      for (let index = 0; index < path.length; index++) path[index] = view.getFloat64(at + 8 * index, true);
      at += path.byteLength;
      part.push(path);
    }
    parts.push(part);
  }
  return { kind, parts };
}
