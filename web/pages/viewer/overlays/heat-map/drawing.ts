import type { Rect } from '../../../../../client/index.js';
import type { Drawing, Point, View } from '../../viewer.js';
import { CSS_COLOURS, formatValue, PIXELS } from './colours.js';
import { ROW, type SlideRows } from './rows.js';

/** Up to so many rows are drawn one by one at each frame. More are painted into a picture, which frames only move. */
const MAX_SHAPES = 1500;
/** How far beyond the view, as a share of it, a preparation reaches. */
const MARGIN = 0.2;
/** How far the zoom may change before it is made again. */
const ZOOM_SLACK = 1.5;
const MAX_PICTURE_SIDE = 2560;
/** In CSS pixels. */
const POINT_SIDE = 6;

const contains = (outer: Rect, inner: Rect): boolean =>
  inner.x >= outer.x &&
  inner.y >= outer.y &&
  inner.x + inner.width <= outer.x + outer.width &&
  inner.y + inner.height <= outer.y + outer.height;

/** Rectangles and points in their colours. A frame's work doesn't grow with their number. */
export class RowDrawing implements Drawing {
  opacity = 1;
  readonly #picture = document.createElement('canvas');
  readonly #near: Uint32Array;
  #prepared: { area: Rect; zoom: number; rows: Uint32Array } | undefined;

  constructor(
    private readonly rows: SlideRows,
    private readonly shades: Uint16Array,
  ) {
    this.#near = new Uint32Array(rows.count);
  }

  draw(context: CanvasRenderingContext2D, view: View): void {
    const last = this.#prepared;
    const fits =
      last &&
      contains(last.area, view.bounds) &&
      Math.max(view.zoom / last.zoom, last.zoom / view.zoom) < ZOOM_SLACK;
    const { area, rows } = fits ? last : (this.#prepared = this.#prepare(view));
    context.save();
    context.globalAlpha = this.opacity;
    if (rows.length > MAX_SHAPES) {
      context.imageSmoothingEnabled = false;
      context.drawImage(this.#picture, area.x, area.y, area.width, area.height);
    } else this.#drawShapes(context, rows, view.zoom);
    context.restore();
  }

  describe({ x, y }: Point, { zoom }: View): string[] | undefined {
    const { numbers, measure } = this.rows;
    if (measure === undefined) return undefined;
    const reach = POINT_SIDE / 2 / zoom;
    const spans = (at: number, point: number): boolean =>
      numbers[at + 2]! > 0
        ? point >= numbers[at]! && point < numbers[at]! + numbers[at + 2]!
        : Math.abs(point - numbers[at]!) <= reach;
    const row = this.#prepared?.rows.findLast((each) => spans(each * ROW, x) && spans(each * ROW + 1, y));
    if (row === undefined) return undefined;
    const value = numbers[row * ROW + 4]!;
    return [`${measure}: ${Number.isNaN(value) ? 'no value' : formatValue(value)}`];
  }

  #prepare({ bounds, zoom }: View): { area: Rect; zoom: number; rows: Uint32Array } {
    const { numbers, count } = this.rows;
    const [left, top] = [bounds.x - MARGIN * bounds.width, bounds.y - MARGIN * bounds.height];
    const [width, height] = [(1 + 2 * MARGIN) * bounds.width, (1 + 2 * MARGIN) * bounds.height];
    let found = 0;
    for (let row = 0, at = 0; row < count; row++, at += ROW) {
      const x = numbers[at]! - left;
      const y = numbers[at + 1]! - top;
      if (x <= width && y <= height && x + numbers[at + 2]! >= 0 && y + numbers[at + 3]! >= 0)
        this.#near[found++] = row;
    }
    const [area, rows] = [{ x: left, y: top, width, height }, this.#near.subarray(0, found)];
    if (found > MAX_SHAPES) this.#paint(area, rows, zoom);
    return { area, zoom, rows };
  }

  #paint(area: Rect, rows: Uint32Array, zoom: number): void {
    const { numbers } = this.rows;
    const scale = Math.min(zoom, MAX_PICTURE_SIDE / Math.max(area.width, area.height));
    const [width, height] = [Math.ceil(area.width * scale), Math.ceil(area.height * scale)];
    const [scaleX, scaleY] = [width / area.width, height / area.height];
    const image = new ImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    for (let index = 0; index < rows.length; index++) {
      const at = rows[index]! * ROW;
      const x = (numbers[at]! - area.x) * scaleX;
      const y = (numbers[at + 1]! - area.y) * scaleY;
      const reach = numbers[at + 2]! > 0 && numbers[at + 3]! > 0 ? 0 : 1;
      const left = Math.max(0, Math.round(x - reach));
      const top = Math.max(0, Math.round(y - reach));
      // However small, a row gets a pixel.
      const right = Math.min(width, Math.max(left + 1, Math.round(x + reach + numbers[at + 2]! * scaleX)));
      const bottom = Math.min(height, Math.max(top + 1, Math.round(y + reach + numbers[at + 3]! * scaleY)));
      const pixel = PIXELS[this.shades[rows[index]!]!]!;
      for (let line = top * width; line < bottom * width; line += width) {
        if (right - left > 16) pixels.fill(pixel, line + left, line + right);
        else for (let column = left; column < right; column++) pixels[line + column] = pixel;
      }
    }
    Object.assign(this.#picture, { width, height }).getContext('2d')!.putImageData(image, 0, 0);
  }

  #drawShapes(context: CanvasRenderingContext2D, rows: Uint32Array, zoom: number): void {
    const { numbers, measure } = this.rows;
    context.lineWidth = 1.5 / zoom;
    for (const row of rows) {
      const [x = 0, y = 0, width = 0, height = 0] = numbers.subarray(row * ROW, row * ROW + 4);
      const least = (width > 0 || height > 0 ? 2 : POINT_SIDE) / zoom;
      const [across, down] = [Math.max(width, least), Math.max(height, least)];
      const shape = [x + (width - across) / 2, y + (height - down) / 2, across, down] as const;
      context.fillStyle = context.strokeStyle = CSS_COLOURS[this.shades[row]!]!;
      context.globalAlpha = measure === undefined ? this.opacity / 2 : this.opacity;
      context.fillRect(...shape);
      if (measure !== undefined) continue;
      context.globalAlpha = Math.min(1, 2 * this.opacity);
      context.strokeRect(...shape);
    }
  }
}
