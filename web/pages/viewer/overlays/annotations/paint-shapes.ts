import type { Rect } from '../../../../../client/transport.js';
import { type Bucket, grown, type Shape, touches } from './shapes.js';

// In CSS pixels.
const MIN_OUTLINED = 4;
const POINT_RADIUS = 3;
const LINE_WIDTH = 1.5;

export interface ShapeStyle {
  colourOf(bucket: Bucket): string;
  filled: boolean;
}

/** Draws what touches `area`, with dots for shapes too small for an outline. Gives the number of vertices drawn. */
export function paintShapes(
  context: CanvasRenderingContext2D,
  buckets: Bucket[],
  { area, zoom }: { area: Rect; zoom: number },
  style: ShapeStyle,
): number {
  const reach = grown(area, (POINT_RADIUS + 1) / zoom);
  let vertices = 0;
  context.lineWidth = LINE_WIDTH / zoom;
  context.lineJoin = 'bevel';
  for (const bucket of buckets) {
    if (!touches(bucket, reach)) continue;
    context.fillStyle = context.strokeStyle = style.colourOf(bucket);
    for (const shape of bucket.shapes) {
      if (!touches(shape, reach)) continue;
      const { left, top, right, bottom } = shape;
      const side = Math.max(right - left, bottom - top);
      if (shape.kind === 'point') {
        vertices += paintPoints(context, shape, zoom);
      } else if (side * zoom < MIN_OUTLINED) {
        const dot = Math.max(0.8 * side, 1 / zoom);
        context.fillRect((left + right - dot) / 2, (top + bottom - dot) / 2, dot, dot);
        vertices += 1;
      } else {
        vertices += trace(context, shape, 1 / zoom);
        context.stroke();
        if (!style.filled || shape.kind !== 'polygon') continue;
        context.globalAlpha = 0.3;
        context.fill('evenodd');
        context.globalAlpha = 1;
      }
    }
  }
  return vertices;
}

/** Leaves out vertices that lie within `step` of the last one drawn. */
function trace(context: CanvasRenderingContext2D, shape: Shape, step: number): number {
  const { kind, xy, starts, firstPath, endPath } = shape;
  let vertices = 0;
  context.beginPath();
  for (let path = firstPath; path < endPath; path++) {
    const [first, end] = [2 * starts[path]!, 2 * starts[path + 1]!];
    let [x, y] = [xy[first]!, xy[first + 1]!];
    context.moveTo(x, y);
    for (let at = first + 2; at < end; at += 2) {
      if (at < end - 2 && Math.abs(xy[at]! - x) + Math.abs(xy[at + 1]! - y) < step) continue;
      context.lineTo((x = xy[at]!), (y = xy[at + 1]!));
      vertices++;
    }
    if (kind === 'polygon') context.closePath();
  }
  return vertices;
}

function paintPoints(context: CanvasRenderingContext2D, shape: Shape, zoom: number): number {
  const { xy, starts, firstPath, endPath } = shape;
  // Points shrink as the view widens, or a cell count would hide the tissue.
  const radius = Math.max(1.25, Math.min(POINT_RADIUS, 8 * zoom)) / zoom;
  for (let at = starts[firstPath]!; at < starts[endPath]!; at++) {
    context.beginPath();
    context.arc(xy[2 * at]!, xy[2 * at + 1]!, radius, 0, 2 * Math.PI);
    context.fill();
  }
  return 4 * (starts[endPath]! - starts[firstPath]!);
}
