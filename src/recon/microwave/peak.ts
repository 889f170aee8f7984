import { type Grid, positionOf, spanOf } from './grid.js';
import type { Position } from './read/scan.js';

export interface Peak {
  position: Position;
  value: number;
  /** Over the highest value, and over the mean, outside the target. Null if there is none above 0. */
  signalToClutterDb: number | null;
  signalToMeanDb: number | null;
  isAtEdge: boolean;
}

export function peakOf(image: ArrayLike<number>, grid: Grid, targetRadius: number): Peak {
  const [width, height, depth] = grid.counts;
  let best = 0;
  for (let at = 1; at < image.length; at++) if (image[at]! > image[best]!) best = at;
  const voxel: Position = [
    best % width,
    Math.floor(best / width) % height,
    Math.floor(best / width / height),
  ];
  const reach = (targetRadius / grid.step) ** 2 + 1e-6;
  let [highest, sum, count] = [0, 0, 0];
  for (let z = 0; z < depth; z++) {
    for (let y = 0; y < height; y++) {
      const [start, end] = spanOf(grid, y, z);
      const across = (y - voxel[1]) ** 2 + (z - voxel[2]) ** 2;
      for (let x = start; x < end; x++) {
        if ((x - voxel[0]) ** 2 + across <= reach) continue;
        const value = image[(z * height + y) * width + x]!;
        highest = Math.max(highest, value);
        sum += value;
        count++;
      }
    }
  }
  const isOutside = (place: Position): boolean => {
    const [start, end] = spanOf(grid, place[1], place[2]);
    return (
      place[0] < start || place[0] >= end || place.some((at, axis) => at < 0 || at >= grid.counts[axis]!)
    );
  };
  const value = image[best]!;
  const over = (level: number): number | null => (level > 0 ? 10 * Math.log10(value / level) : null);
  return {
    position: positionOf(grid, voxel),
    value,
    signalToClutterDb: over(highest),
    signalToMeanDb: over(sum / count),
    isAtEdge: voxel.some(
      (at, axis) =>
        grid.counts[axis]! > 1 &&
        [at - 1, at + 1].some((next) => isOutside(voxel.with(axis, next) as Position)),
    ),
  };
}
