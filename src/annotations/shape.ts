import type { Ring } from '../../indexer/coverage/outline.js';
import { MalformedError } from '../formats/malformed.js';

export interface Shape {
  kind: 'point' | 'line' | 'polygon';
  /** A polygon's part is its closed outline and then its holes. A line's or a point's holds one list of vertices. */
  parts: Ring[][];
}

/** One object of an outside file, in that file's own frame. */
export interface Annotation {
  shape: Shape;
  nucleus?: Shape | undefined;
  id?: string | undefined;
  class?: string | undefined;
  name?: string | undefined;
  /** `#rrggbb` */
  colour?: string | undefined;
  classColour?: string | undefined;
  objectType?: string | undefined;
  measurements?: Record<string, number> | undefined;
  /** Whatever else the file says of it. */
  properties?: Record<string, unknown> | undefined;
}

const MAX_COORDINATE = 2 ** 40;
const ELLIPSE_VERTICES = 360;

export function coordinateOf(value: unknown): number {
  const number =
    typeof value === 'string' && value.trim()
      ? Number(value.replace(',', '.').replace('\u2212', '-'))
      : value;
  if (typeof number === 'number' && Math.abs(number) < MAX_COORDINATE) return number;
  throw new MalformedError(`has ${JSON.stringify(value ?? null).slice(0, 40)} for a coordinate`);
}

const isClosed = (path: Ring): boolean => path[0] === path.at(-2) && path[1] === path.at(-1);

export function closed(path: Ring): Ring {
  if (isClosed(path)) return path;
  const ring = new Float64Array(path.length + 2);
  ring.set(path);
  ring.set(path.subarray(0, 2), path.length);
  return ring;
}

/** The number of different vertices, counted up to 3. */
export function cornersOf(path: Ring): number {
  const same = (a: number, b: number): boolean => path[a] === path[b] && path[a + 1] === path[b + 1];
  let second = 0;
  for (let at = 2; at < path.length; at += 2) {
    if (same(at, 0) || same(at, second)) continue;
    if (second) return 3;
    second = at;
  }
  return second ? 2 : Math.min(1, path.length);
}

const pointsAt = (path: Ring): Shape => ({
  kind: 'point',
  parts: Array.from({ length: path.length / 2 }, (_, point) => [path.slice(2 * point, 2 * point + 2)]),
});

export type DeclaredType = 'outline' | 'line' | 'points' | 'rectangle' | 'ellipse';

/** The shape that these vertices make. The declared type decides only what they leave open. */
export function shapeThrough(path: Ring, declared: DeclaredType): Shape | undefined {
  const corners = cornersOf(path);
  if (corners === 0) return undefined;
  if (declared === 'points') return pointsAt(path);
  if (corners === 1) return pointsAt(path.subarray(0, 2));
  const boxed = declared === 'rectangle' || declared === 'ellipse' ? inBox(path, declared) : undefined;
  if (boxed) return { kind: 'polygon', parts: [[closed(boxed)]] };
  if (corners === 2 || (declared === 'line' && !isClosed(path))) return { kind: 'line', parts: [[path]] };
  return { kind: 'polygon', parts: [[closed(path)]] };
}

/** The rectangle or ellipse in a box, if the vertices are two opposite corners of one, or all four in any order. */
function inBox(path: Ring, declared: 'rectangle' | 'ellipse'): Ring | undefined {
  const [xs, ys] = [0, 1].map((axis) => [...new Set(path.filter((_, at) => at % 2 === axis))]);
  if (xs!.length !== 2 || ys!.length !== 2) return undefined;
  const [x0, x1, y0, y1] = [...xs!, ...ys!] as [number, number, number, number];
  if (declared === 'rectangle') return Float64Array.of(x0, y0, x1, y0, x1, y1, x0, y1);
  return Float64Array.from({ length: 2 * ELLIPSE_VERTICES }, (_, at) => {
    const angle = (2 * Math.PI * (at >> 1)) / ELLIPSE_VERTICES;
    return (at % 2 ? y0 + y1 + (y1 - y0) * Math.sin(angle) : x0 + x1 + (x1 - x0) * Math.cos(angle)) / 2;
  });
}

/** Moves a shape in place. Rounding to a hundred-millionth of a pixel lets a move back give the file's own numbers. */
export function moveShape({ parts }: Shape, x: number, y: number): void {
  if (x === 0 && y === 0) return;
  for (const path of parts.flat()) {
    for (let at = 0; at < path.length; at++)
      path[at] = Math.round((path[at]! + (at % 2 ? y : x)) * 1e8) / 1e8;
  }
}

export const hexColour = (rgb: number): string => `#${(rgb & 0xffffff).toString(16).padStart(6, '0')}`;
