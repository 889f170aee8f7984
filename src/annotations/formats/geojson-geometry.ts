import type { Ring } from '../../../indexer/coverage/outline.js';
import { MalformedError } from '../../formats/malformed.js';
import { closed, coordinateOf, cornersOf, type DeclaredType, type Shape, shapeThrough } from '../shape.js';
import { ringPool } from '../wkb.js';

export type JsonObject = Partial<Record<string, unknown>>;

export const objectOf = (value: unknown): JsonObject | undefined =>
  typeof value === 'object' && value !== null && !Array.isArray(value) ? value : undefined;

const allocate = ringPool();

function listOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  throw new MalformedError('has coordinates that are not lists of positions');
}

/** 1 for a position, 2 for a list of them, and so on; 0 if there are none. */
function depthOf(value: unknown, level = 0): number {
  if (!Array.isArray(value)) return level;
  if (level === 4) throw new MalformedError('has coordinates that are nested too deep');
  for (const item of value) {
    const depth = depthOf(item, level + 1);
    if (depth) return depth;
  }
  return 0;
}

function pathOf(value: unknown): Ring {
  const positions = listOf(value);
  const path = allocate(2 * positions.length);
  for (let at = 0; at < positions.length; at++) {
    const position = listOf(positions[at]);
    path[2 * at] = coordinateOf(position[0]);
    path[2 * at + 1] = coordinateOf(position[1]);
  }
  return path;
}

function polygonOf(value: unknown): Shape | undefined {
  const [outline, ...holes] = listOf(value).map(pathOf);
  const shape = outline && shapeThrough(outline, 'outline');
  if (shape?.kind !== 'polygon') return shape;
  for (const hole of holes) if (cornersOf(hole) === 3) shape.parts[0]!.push(closed(hole));
  return shape;
}

function piecesOf(geometry: JsonObject | undefined): (Shape | undefined)[] {
  const { type, coordinates, geometries } = geometry ?? {};
  if (Array.isArray(geometries)) return geometries.flatMap((member) => piecesOf(objectOf(member)));
  const depth = depthOf(coordinates);
  if (depth === 0) return [];
  const declared: DeclaredType = /line/i.test(String(type))
    ? 'line'
    : /multipoint/i.test(String(type))
      ? 'points'
      : 'outline';
  if (depth <= 2) return [shapeThrough(pathOf(depth === 1 ? [coordinates] : coordinates), declared)];
  if (depth === 4) return listOf(coordinates).map(polygonOf);
  if (declared === 'outline') return [polygonOf(coordinates)];
  return listOf(coordinates).map((path) => shapeThrough(pathOf(path), declared));
}

/** One shape for each kind that the geometry holds. How deep its coordinates are nested counts for more than its type. */
export function shapesOf(geometry: unknown): Shape[] {
  const shapes: Shape[] = [];
  for (const piece of piecesOf(objectOf(geometry))) {
    if (!piece) continue;
    const same = shapes.find(({ kind }) => kind === piece.kind);
    if (same) for (const part of piece.parts) same.parts.push(part);
    else shapes.push(piece);
  }
  return shapes;
}

const TYPES = { point: 'Point', line: 'LineString', polygon: 'Polygon' };

export function geometryOf({ kind, parts }: Shape): JsonObject {
  const members = parts.map((part) => {
    const paths = part.map((path) => {
      const positions: number[][] = [];
      for (let at = 0; at < path.length; at += 2) positions.push([path[at]!, path[at + 1]!]);
      return positions;
    });
    return kind === 'polygon' ? paths : kind === 'line' ? paths[0] : paths[0]![0];
  });
  return members.length === 1
    ? { type: TYPES[kind], coordinates: members[0] }
    : { type: `Multi${TYPES[kind]}`, coordinates: members };
}
