import type { Rect } from '../../../../../client/transport.js';
import type { View } from '../../viewer.js';
import { paintShapes, type ShapeStyle } from './paint-shapes.js';
import { type Bucket, touches } from './shapes.js';

const SIDE = 256;
const STEPS_PER_DOUBLING = 2;
/** A canvas draws after the call has returned, so work is counted in vertices and not timed. */
const VERTICES_PER_FRAME = 8000;
const SPARE_TILES = 150;

interface Cell {
  key: string;
  area: Rect;
}

/**
 * Draws any number of shapes in a bounded time a frame. A few are drawn directly. Many are drawn into cached
 * tiles, some at each frame, while those of the zoom before stand in.
 */
export class ShapeTiles {
  readonly #buckets: Bucket[];
  readonly #style: ShapeStyle;
  /** The least recently used come first. Null is a tile with nothing in it. */
  readonly #tiles = new Map<string, HTMLCanvasElement | null>();
  #completeStep: number | undefined;

  constructor(buckets: Bucket[], style: ShapeStyle) {
    this.#buckets = buckets;
    this.#style = style;
  }

  /** Gives false if another frame is needed. */
  draw(context: CanvasRenderingContext2D, { bounds, zoom }: View): boolean {
    const inSight = this.#buckets.filter((bucket) => touches(bucket, bounds));
    if (inSight.reduce((sum, bucket) => sum + bucket.vertices, 0) <= VERTICES_PER_FRAME) {
      paintShapes(context, inSight, { area: bounds, zoom }, this.#style);
      return true;
    }
    const step = Math.round(Math.log2(zoom * devicePixelRatio) * STEPS_PER_DOUBLING);
    const cells = cellsOf(bounds, step);
    let budget = VERTICES_PER_FRAME;
    for (const cell of cells) {
      if (budget > 0 && !this.#tiles.has(cell.key)) budget -= this.#render(cell, step);
    }
    const missing = cells.filter((cell) => !this.#copy(context, cell));
    if (missing.length === 0) this.#completeStep = step;
    else this.#standIn(context, missing, bounds, step);
    for (const key of this.#tiles.keys()) {
      if (this.#tiles.size <= 3 * cells.length + SPARE_TILES) break;
      this.#tiles.delete(key);
    }
    return missing.length === 0;
  }

  #standIn(context: CanvasRenderingContext2D, missing: Cell[], bounds: Rect, step: number): void {
    const before = this.#completeStep;
    if (before === undefined || before === step || before > step + 3 * STEPS_PER_DOUBLING) return;
    context.beginPath();
    for (const { area } of missing) context.rect(area.x, area.y, area.width, area.height);
    context.clip();
    for (const cell of cellsOf(bounds, before)) this.#copy(context, cell);
  }

  #render({ key, area }: Cell, step: number): number {
    const canvas = Object.assign(document.createElement('canvas'), { width: SIDE, height: SIDE });
    const context = canvas.getContext('2d')!;
    const scale = scaleOf(step);
    context.setTransform(scale, 0, 0, scale, -area.x * scale, -area.y * scale);
    const vertices = paintShapes(
      context,
      this.#buckets,
      { area, zoom: scale / devicePixelRatio },
      this.#style,
    );
    this.#tiles.set(key, vertices > 0 ? canvas : null);
    return vertices;
  }

  #copy(context: CanvasRenderingContext2D, { key, area }: Cell): boolean {
    const tile = this.#tiles.get(key);
    if (tile === undefined) return false;
    this.#tiles.delete(key);
    this.#tiles.set(key, tile);
    if (tile) context.drawImage(tile, area.x, area.y, area.width, area.height);
    return true;
  }
}

const scaleOf = (step: number): number => 2 ** (step / STEPS_PER_DOUBLING);

function cellsOf({ x, y, width, height }: Rect, step: number): Cell[] {
  const side = SIDE / scaleOf(step);
  const cells: Cell[] = [];
  for (let row = Math.floor(y / side); row * side < y + height; row++) {
    for (let column = Math.floor(x / side); column * side < x + width; column++) {
      const area = { x: column * side, y: row * side, width: side, height: side };
      cells.push({ key: `${step} ${column} ${row}`, area });
    }
  }
  return cells;
}
