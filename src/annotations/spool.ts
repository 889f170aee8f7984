import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { boxAround } from '../../indexer/coverage/rings.js';
import { areaOfUnion } from '../../indexer/coverage/union.js';
import type { Rect } from '../../indexer/pyramid.js';
import { MAX_CELLS_PER_SIDE, tileIndexOf } from '../../indexer/z-order.js';
import type { Annotation } from './shape.js';
import type { AnnotationRow } from './table.js';
import { wkbLength, writeWkb } from './wkb.js';

const BUFFER_BYTES = 2 ** 22;
const GROUP = { rows: 8192, bytes: 2 ** 23 };
/** Five doubles, then where the geometry, the nucleus and the labels end. The measurements follow those. */
const HEADER_BYTES = 52;

const cellOf = (position: number): number =>
  Math.min(MAX_CELLS_PER_SIDE - 1, Math.max(0, Math.floor(position)));

/** Sorts annotations into the Z-order of their centres. They wait in a file, and only their keys in memory. */
export class AnnotationSpool {
  readonly #file: number;
  readonly #keys: number[] = [];
  readonly #offsets = [0];
  #buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  #used = 0;

  constructor(path: string) {
    this.#file = openSync(path, 'w+');
  }

  /** Returns the rectangle around it. */
  add(annotation: Annotation): Rect {
    const { shape, nucleus, id, name, colour, objectType, properties } = annotation;
    const labels = JSON.stringify([id, annotation.class, name, colour, objectType, properties]);
    const measurements = annotation.measurements ? JSON.stringify(annotation.measurements) : '';
    const geometryBytes = wkbLength(shape) + (nucleus ? wkbLength(nucleus) : 0);
    const mostBytes = HEADER_BYTES + geometryBytes + 3 * (labels.length + measurements.length);
    if (this.#used + mostBytes > this.#buffer.length) this.#flush();
    if (mostBytes > this.#buffer.length) this.#buffer = Buffer.allocUnsafeSlow(mostBytes);

    const start = this.#used;
    const view = new DataView(this.#buffer.buffer, start);
    const { left: x, top: y, right, bottom } = boxAround(shape.parts);
    const [width, height] = [right - x, bottom - y];
    const area = shape.kind === 'polygon' ? areaOfUnion(shape.parts) : 0;
    [area, x, y, width, height].forEach((value, at) => view.setFloat64(8 * at, value, true));
    let end = writeWkb(view, HEADER_BYTES, shape);
    view.setUint32(40, end, true);
    view.setUint32(44, nucleus ? (end = writeWkb(view, end, nucleus)) : end, true);
    view.setUint32(48, (end += this.#buffer.write(labels, start + end)), true);
    end += this.#buffer.write(measurements, start + end);

    this.#used += end;
    this.#offsets.push(this.#offsets.at(-1)! + end);
    this.#keys.push(tileIndexOf(cellOf(x + width / 2), cellOf(y + height / 2)));
    return { x, y, width, height };
  }

  /** The rows in order, a row group at a time. */
  *sorted(): Generator<AnnotationRow[]> {
    this.#flush();
    const [keys, offsets] = [this.#keys, this.#offsets];
    const order = [...keys.keys()].sort((a, b) => keys[a]! - keys[b]!);
    const lengthOf = (row: number): number => offsets[row + 1]! - offsets[row]!;
    for (let first = 0, next = 0; first < order.length; first = next) {
      let bytes = 0;
      while (next < order.length && next - first < GROUP.rows && bytes < GROUP.bytes)
        bytes += lengthOf(order[next++]!);
      if (bytes > this.#buffer.length) this.#buffer = Buffer.allocUnsafeSlow(bytes + BUFFER_BYTES);
      let end = 0;
      yield order.slice(first, next).map((row) => {
        const record = this.#buffer.subarray(end, (end += lengthOf(row)));
        readSync(this.#file, record, 0, record.length, offsets[row]!);
        return rowOf(record);
      });
    }
  }

  close(): void {
    closeSync(this.#file);
  }

  #flush(): void {
    writeFileSync(this.#file, this.#buffer.subarray(0, this.#used));
    this.#used = 0;
  }
}

type Labels = [string | null, string | null, string | null, string | null, string | null, object | null];

function rowOf(record: Buffer): AnnotationRow {
  const geometryEnd = record.readUInt32LE(40);
  const nucleusEnd = record.readUInt32LE(44);
  const labelsEnd = record.readUInt32LE(48);
  const labels = JSON.parse(record.toString('utf8', nucleusEnd, labelsEnd)) as Labels;
  const [id, className, name, colour, objectType, properties] = labels;
  return {
    id,
    class: className,
    name,
    colour,
    objectType: objectType ?? 'annotation',
    geometry: record.subarray(HEADER_BYTES, geometryEnd),
    nucleusGeometry: nucleusEnd > geometryEnd ? record.subarray(geometryEnd, nucleusEnd) : null,
    area: record.readDoubleLE(0),
    x: record.readDoubleLE(8),
    y: record.readDoubleLE(16),
    width: record.readDoubleLE(24),
    height: record.readDoubleLE(32),
    measurements: record.toString('utf8', labelsEnd) || null,
    properties: properties && JSON.stringify(properties),
  };
}
