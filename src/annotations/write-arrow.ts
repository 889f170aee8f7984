import {
  type Data,
  Field,
  FixedSizeList,
  Float32,
  List,
  makeData,
  RecordBatch,
  RecordBatchStreamWriter,
  Utf8,
  vectorFromArray,
} from 'apache-arrow';
import type { Storage } from '../../storage/storage.js';
import type { Layer } from './layer.js';
import { type AnnotationSelection, readLayers } from './read.js';
import type { AnnotationRow } from './table.js';
import { readWkb, ringPool } from './wkb.js';

const COLUMNS = ['class', 'name', 'colour', 'geometry'] as const;
type Row = Pick<AnnotationRow, (typeof COLUMNS)[number]>;

const VERTEX = new FixedSizeList(2, new Field('xy', new Float32()));
const PATH = new List(new Field('vertices', VERTEX));
const PATHS = new List(new Field('paths', PATH));

/** An Arrow stream for drawing: each batch's coordinates are one Float32Array, which a viewer uses as it is. */
export async function* writeArrow(
  storage: Storage,
  layers: readonly Layer[],
  selection: AnnotationSelection,
): AsyncGenerator<Uint8Array> {
  let isFirst = true;
  for await (const { layer, rows } of readLayers(storage, layers, COLUMNS, selection)) {
    const stream = streamOf(layer.details.collection, rows);
    // A stream is its schema, whose length follows a marker, then its batches, then an end marker of 8 bytes.
    yield stream.subarray(isFirst ? 0 : 8 + stream.readUInt32LE(4), -8);
    isFirst = false;
  }
  yield streamOf('', []).subarray(isFirst ? 0 : -8);
}

function streamOf(layer: string, rows: Row[]): Buffer {
  const allocate = ringPool();
  const shapes = rows.map(({ geometry }) => readWkb(geometry, allocate));
  const [rowEnds, pathEnds] = [[0], [0]];
  // No coordinate takes less than 8 bytes of WKB.
  const xy = new Float32Array(Math.ceil(rows.reduce((sum, row) => sum + row.geometry.length, 0) / 8));
  let length = 0;
  for (const { parts } of shapes) {
    for (const part of parts) {
      for (const path of part) {
        xy.set(path, length);
        pathEnds.push((length += path.length) / 2);
      }
    }
    rowEnds.push(pathEnds.length - 1);
  }
  const list = (type: List, ends: number[], child: Data): Data =>
    makeData({ type, length: ends.length - 1, valueOffsets: Int32Array.from(ends), child });
  const text = (values: (string | null)[]): Data => vectorFromArray(values, new Utf8()).data[0]!;
  const coordinates = makeData({ type: new Float32(), data: xy.subarray(0, length) });
  const vertices = makeData({ type: VERTEX, length: length / 2, child: coordinates });
  const batch = new RecordBatch({
    layer: text(rows.map(() => layer)),
    class: text(rows.map((row) => row.class)),
    name: text(rows.map((row) => row.name)),
    colour: text(rows.map((row) => row.colour)),
    kind: text(shapes.map(({ kind }) => kind)),
    paths: list(PATHS, rowEnds, list(PATH, pathEnds, vertices)),
  });
  // Left to itself, Arrow calls a column nullable only in the batches where it has nulls.
  for (const field of batch.schema.fields) Object.assign(field, { nullable: true });
  return Buffer.from(RecordBatchStreamWriter.writeAll([batch]).toUint8Array(true));
}
