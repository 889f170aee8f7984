import type { Rect } from '../../../../client/transport.js';
import type { Drawing, View } from '../viewer.js';

interface PlacedTile {
  image: HTMLCanvasElement;
  /** In level-0 pixels. */
  place: Rect;
  scale: number;
}

/** Clears the canvas, and gives the transform from level-0 pixels to its own. */
function begin(context: CanvasRenderingContext2D, { x, y, zoom, rotation }: View): DOMMatrix {
  const { width, height } = context.canvas;
  context.resetTransform();
  context.clearRect(0, 0, width, height);
  return new DOMMatrix()
    .translate(width / 2, height / 2)
    .rotate(rotation)
    .scale(zoom * devicePixelRatio)
    .translate(-x, -y);
}

/**
 * OpenSeadragon hides the seams between tiles by stretching each one a pixel, which blurs and shifts them.
 * Here each is drawn on whole screen pixels, which leaves no seam, and then over that in its exact place.
 */
export function paintTiles(context: CanvasRenderingContext2D, view: View, tiles: PlacedTile[]): void {
  const turn = new DOMMatrix().rotate(view.rotation);
  const upright = turn.inverse().multiply(begin(context, view));
  const overlap = view.rotation % 90 === 0 ? 0 : 0.75;
  // The nudge makes two tiles round their common edge alike when it lies on a half.
  const snap = (value: number): number => (overlap ? value : Math.round(value + 1e-3));
  const isPixelForPixel = !overlap && Math.abs(view.zoom * devicePixelRatio - 1) < 1e-6;
  context.setTransform(turn);
  for (const { image, place, scale } of tiles.toSorted((a, b) => b.scale - a.scale)) {
    const from = upright.transformPoint(place);
    const to = upright.transformPoint({ x: place.x + place.width, y: place.y + place.height });
    const [left, top] = [snap(from.x) - overlap, snap(from.y) - overlap];
    // Plain bilinear sampling skips pixels once it shrinks by more than two.
    context.imageSmoothingQuality = scale * view.zoom * devicePixelRatio < 0.5 ? 'medium' : 'low';
    const width = Math.min(image.width, place.width / scale);
    const height = Math.min(image.height, place.height / scale);
    const [right, bottom] = [snap(to.x) + overlap, snap(to.y) + overlap];
    context.drawImage(image, 0, 0, width, height, left, top, right - left, bottom - top);
    if (!isPixelForPixel)
      context.drawImage(image, 0, 0, width, height, from.x, from.y, to.x - from.x, to.y - from.y);
  }
}

export function paintDrawings(context: CanvasRenderingContext2D, view: View, drawings: Drawing[]): void {
  context.setTransform(begin(context, view));
  for (const drawing of drawings) {
    context.save();
    drawing.draw(context, view);
    context.restore();
  }
}

/** Upright text on a dark plate, centred on a level-0 pixel. */
export function paintLabel(context: CanvasRenderingContext2D, text: string, x: number, y: number): void {
  const at = context.getTransform().transformPoint({ x, y });
  context.save();
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, Math.round(at.x), Math.round(at.y));
  context.font = '600 12px system-ui, sans-serif';
  const width = context.measureText(text).width + 10;
  context.fillStyle = '#16181dd9';
  context.beginPath();
  context.roundRect(-width / 2, -10, width, 20, 5);
  context.fill();
  context.fillStyle = '#fff';
  context.textAlign = 'center';
  context.fillText(text, 0, 4);
  context.restore();
}
