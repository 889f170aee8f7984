import type { Data, Table } from 'apache-arrow';
import type { Rect } from '../../../../../client/transport.js';
import type { Point } from '../../viewer.js';

const BUCKET_SHAPES = 64;

interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

export interface Shape extends Box {
  kind: 'polygon' | 'line' | 'point';
  name: string | null;
  /** The coordinates of its whole batch, and where each of the batch's paths starts in them, in vertices. */
  xy: Float32Array;
  starts: Int32Array;
  firstPath: number;
  endPath: number;
}

/** Shapes of one class and colour. They arrive in Z-order, so they are neighbours. */
export interface Bucket extends Box {
  className: string | null;
  colour: string | null;
  shapes: Shape[];
  vertices: number;
}

const EMPTY: Box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };

export const touches = (box: Box, { x, y, width, height }: Rect): boolean =>
  box.right >= x && box.left <= x + width && box.bottom >= y && box.top <= y + height;

export const grown = ({ x, y, width, height }: Rect, margin: number): Rect => ({
  x: x - margin,
  y: y - margin,
  width: width + 2 * margin,
  height: height + 2 * margin,
});

function include(box: Box, x: number, y: number): void {
  box.left = Math.min(box.left, x);
  box.top = Math.min(box.top, y);
  box.right = Math.max(box.right, x);
  box.bottom = Math.max(box.bottom, y);
}

/** Sorts a layer's Arrow form into buckets, batch by batch so that the page stays alive. No coordinate is copied. */
export async function bucketsOf(table: Table): Promise<Bucket[]> {
  const buckets: Bucket[] = [];
  const filling = new Map<string, Bucket>();
  let pausedAt = performance.now();
  for (const batch of table.batches) {
    const [classes, names, colours, kinds] = ['class', 'name', 'colour', 'kind'].map((name) =>
      batch.getChild(name)!,
    );
    const rows = batch.getChild('paths')!.data[0] as Data;
    const [pathsOfRow, starts] = [rows.valueOffsets, rows.children[0]!.valueOffsets] as [
      Int32Array,
      Int32Array,
    ];
    const xy = rows.children[0]!.children[0]!.children[0]!.values as Float32Array;
    for (let row = 0; row < batch.numRows; row++) {
      const [className, colour] = [classes!.get(row), colours!.get(row)] as [string | null, string | null];
      const key = `${colour} ${className ?? ''}`;
      let bucket = filling.get(key);
      if (!bucket || bucket.shapes.length === BUCKET_SHAPES) {
        bucket = { ...EMPTY, className, colour, shapes: [], vertices: 0 };
        filling.set(key, bucket);
        buckets.push(bucket);
      }
      const [firstPath, endPath] = [pathsOfRow[row]!, pathsOfRow[row + 1]!];
      if (firstPath === endPath) continue;
      const [kind, name] = [kinds!.get(row) as Shape['kind'], names!.get(row) as string | null];
      const [first, end] = [starts[firstPath]!, starts[endPath]!];
      const [left, top] = [xy[2 * first]!, xy[2 * first + 1]!];
      const shape = { left, top, right: left, bottom: top, kind, name, xy, starts, firstPath, endPath };
      for (let at = first; at < end; at++) include(shape, xy[2 * at]!, xy[2 * at + 1]!);
      include(bucket, shape.left, shape.top);
      include(bucket, shape.right, shape.bottom);
      bucket.shapes.push(shape);
      bucket.vertices += end - first;
    }
    if (performance.now() - pausedAt < 20) continue;
    await new Promise((resume) => setTimeout(resume));
    pausedAt = performance.now();
  }
  return buckets;
}

/** The smallest shape that holds `point` or passes within `reach` of it. */
export function shapeAt(buckets: Bucket[], point: Point, reach: number): [Bucket, Shape] | undefined {
  const near = grown({ x: point.x, y: point.y, width: 0, height: 0 }, reach);
  const size = ({ left, top, right, bottom }: Box): number => right - left + bottom - top;
  return buckets
    .filter((bucket) => touches(bucket, near))
    .flatMap((bucket) =>
      bucket.shapes
        .filter((shape) => touches(shape, near) && isHit(shape, point, reach))
        .map((shape): [Bucket, Shape] => [bucket, shape]),
    )
    .sort((a, b) => size(a[1]) - size(b[1]))[0];
}

function isHit({ kind, xy, starts, firstPath, endPath }: Shape, { x, y }: Point, reach: number): boolean {
  let isInside = false;
  for (let path = firstPath; path < endPath; path++) {
    const [first, end] = [starts[path]!, starts[path + 1]!];
    for (let at = first; at < end; at++) {
      const next = kind === 'point' ? at : at + 1 < end ? at + 1 : kind === 'polygon' ? first : at;
      const [ax, ay] = [xy[2 * at]! - x, xy[2 * at + 1]! - y];
      const [dx, dy] = [xy[2 * next]! - xy[2 * at]!, xy[2 * next + 1]! - xy[2 * at + 1]!];
      const along = Math.max(0, Math.min(1, -(ax * dx + ay * dy) / (dx * dx + dy * dy) || 0));
      if (Math.hypot(ax + along * dx, ay + along * dy) <= reach) return true;
      if (ay > 0 !== ay + dy > 0 && ax - (ay * dx) / dy > 0) isInside = !isInside;
    }
  }
  return kind === 'polygon' && isInside;
}
