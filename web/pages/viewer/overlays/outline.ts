import type { Rect } from '../../../../client/index.js';

/** In CSS pixels, so that a point, or a patch seen from afar, still shows. */
const LEAST_SIDE = 12;

/** A bright line with a dark edge, which stands out on glass and on any stain. */
export function outline(context: CanvasRenderingContext2D, rect: Rect, zoom: number, colour: string): void {
  const [width, height] = [Math.max(rect.width, LEAST_SIDE / zoom), Math.max(rect.height, LEAST_SIDE / zoom)];
  const [x, y] = [rect.x + (rect.width - width) / 2, rect.y + (rect.height - height) / 2];
  for (const [strokeStyle, thickness] of [
    ['#000a', 4],
    [colour, 2],
  ] as const)
    Object.assign(context, { strokeStyle, lineWidth: thickness / zoom }).strokeRect(x, y, width, height);
}

export const CHOSEN_COLOUR = '#fde725';
