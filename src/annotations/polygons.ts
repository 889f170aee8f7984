// A layer's polygons, apart from its table, for `coverage`: DuckDB's callbacks can't wait for a Parquet reader.
import type { Polygon } from '../../indexer/coverage/outline.js';
import type { Backend } from '../../storage/backend.js';
import type { FileWriter } from '../../storage/file-writer.js';
import { filesWithRole, readStoredFileSync } from '../../storage/manifest.js';
import { type Layer, POLYGONS_ROLE } from './layer.js';
import { readWkb, ringPool } from './wkb.js';

const HEADER_BYTES = 8;

/** Each record is the class's place in the layer's list, the length of the WKB, and the WKB. */
export function appendPolygons(
  file: FileWriter,
  rows: { classNumber: number; geometry: Uint8Array }[],
): void {
  const bytes = Buffer.allocUnsafe(rows.reduce((sum, row) => sum + HEADER_BYTES + row.geometry.length, 0));
  let at = 0;
  for (const { classNumber, geometry } of rows) {
    at = bytes.writeUInt32LE(geometry.length, bytes.writeUInt32LE(classNumber, at));
    bytes.set(geometry, at);
    at += geometry.length;
  }
  if (at > 0) file.append(bytes);
}

export function readPolygonsSync(
  backend: Backend,
  layer: Layer,
  isWanted: (className: string | null) => boolean,
): Polygon[] {
  const wanted = layer.details.classes.map(({ name }) => isWanted(name));
  const file = filesWithRole(layer, POLYGONS_ROLE)[0]!;
  if (!wanted.includes(true) || file.bytes === 0) return [];
  const bytes = readStoredFileSync(backend, file);
  const allocate = ringPool();
  const polygons: Polygon[] = [];
  for (let at = 0, end; at < bytes.length; at = end) {
    end = at + HEADER_BYTES + bytes.readUInt32LE(at + 4);
    if (!wanted[bytes.readUInt32LE(at)]) continue;
    for (const part of readWkb(bytes.subarray(at + HEADER_BYTES, end), allocate).parts) polygons.push(part);
  }
  return polygons;
}
