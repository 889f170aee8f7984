import type { Pair } from './layout.js';

const SAMPLED_FRAMES = 16;

/**
 * How many frames light a typical point of the object: the light that a frame's own patch gets from all frames, over what
 * it gets from that one. It is 1 if no two probes overlap. `probe` is complex.
 */
export function framesPerPoint(probe: Float32Array, [height, width]: Pair, corners: Pair[]): number {
  const light = new Float64Array(height * width).map(
    (_, at) => probe[2 * at]! ** 2 + probe[2 * at + 1]! ** 2,
  );
  const shared = (down: number, across: number): number => {
    const [first, end] = [Math.max(0, across), Math.min(width, width + across)];
    const shift = down * width + across;
    let sum = 0;
    for (let row = Math.max(0, down); first < end && row < Math.min(height, height + down); row++)
      for (let at = row * width + first; at < row * width + end; at++) sum += light[at]! * light[at - shift]!;
    return sum;
  };
  const sample = corners.filter((_, frame) => frame % Math.ceil(corners.length / SAMPLED_FRAMES) === 0);
  let sum = 0;
  for (const [top, left] of sample)
    for (const [row, column] of corners) sum += shared(row - top, column - left);
  return sum / sample.length / shared(0, 0);
}
