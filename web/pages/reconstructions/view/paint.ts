import { formatLength } from '../words.js';
import { type Block, readerOf, type Subject } from './blocks.js';
import { tableOf } from './colormaps.js';
import type { Placement } from './placement.js';
import type { Look } from './settings.js';

interface Layer {
  block: Block;
  picture: HTMLCanvasElement;
}

/** A value that is no number is left transparent. */
export function layerOf(block: Block, { axes }: Placement, { part, window, colormap }: Look): Layer {
  const [width, height] = [block.size[axes[0]], block.size[axes[1]]];
  const image = new ImageData(width, height);
  const [pixels, colours] = [new Uint32Array(image.data.buffer), new Uint32Array(tableOf(colormap).buffer)];
  const [read, low, gain] = [readerOf(block, part), window[0], 255 / (window[1] - window[0])];
  for (let at = 0; at < pixels.length; at++)
    pixels[at] = colours[Math.max(0, Math.min(255, Math.round((read(at) - low) * gain)))] ?? 0;
  const picture = Object.assign(document.createElement('canvas'), { width, height });
  picture.getContext('2d')!.putImageData(image, 0, 0);
  return { block, picture };
}

export function paint(
  canvas: HTMLCanvasElement,
  layers: Layer[],
  { axes, pane, offset, scale }: Placement,
): void {
  [canvas.width, canvas.height] = [
    Math.round(pane[0] * devicePixelRatio),
    Math.round(pane[1] * devicePixelRatio),
  ];
  const context = canvas.getContext('2d')!;
  context.scale(devicePixelRatio, devicePixelRatio);
  context.transform(scale[0], 0, 0, scale[1], ...offset);
  for (const { block, picture } of layers) {
    const { start, end, step } = block;
    const [left, top] = [start[axes[0]], start[axes[1]]];
    const [width, height] = [end[axes[0]] - left, end[axes[1]] - top];
    // Enlarged voxels stay squares, since smoothing would show values that aren't there.
    context.imageSmoothingEnabled = Math.max(...scale) * step < 2;
    context.drawImage(picture, 0, 0, width / step, height / step, left, top, width, height);
  }
}

/** A round length of at most `most` CSS pixels. */
export function scaleBarOf(
  { voxelSize }: Subject,
  { axes, scale }: Placement,
  most: number,
): { width: number; text: string } | undefined {
  if (!voxelSize) return undefined;
  const metresPerPixel = voxelSize[axes[0]] / scale[0];
  const power = 10 ** Math.floor(Math.log10(most * metresPerPixel));
  const metres = power * ([5, 2].find((factor) => factor * power <= most * metresPerPixel) ?? 1);
  return { width: metres / metresPerPixel, text: formatLength(metres) };
}
