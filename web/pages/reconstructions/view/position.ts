import type { ReconstructionInfo } from '../../../../client/index.js';
import { mapAxes, type Subject, toTriple, type Triple } from './blocks.js';

/** Where a voxel's centre lies, in metres. Without an origin, the first voxel's is at 0. */
export function positionOf({ voxelSize, origin }: Subject, voxel: Triple): Triple | undefined {
  if (!voxelSize) return undefined;
  // Rounded to a share of a voxel, so that a sum that should be 0 doesn't read 3e-18.
  return mapAxes((axis) => {
    const voxels = (origin?.[axis] ?? 0) / voxelSize[axis] + voxel[axis];
    return Math.abs(voxels) < 1e-6 ? 0 : voxels * voxelSize[axis];
  });
}

/** The voxel of the result `peak`, if that is [x, y, z] in metres and lies in the array. An image takes any z. */
export function peakOf({
  results: { peak },
  shape,
  voxelSize,
  origin,
}: ReconstructionInfo): Triple | undefined {
  if (!voxelSize || !Array.isArray(peak)) return undefined;
  const [size, step, first] = [toTriple(shape, 1), toTriple(voxelSize, 1), toTriple(origin ?? [], 0)];
  const voxel = mapAxes((axis) => {
    const metres = peak[2 - axis];
    if (size[axis] === 1) return 0;
    return typeof metres === 'number' ? Math.round((metres - first[axis]) / step[axis]) : NaN;
  });
  return voxel.every((at, axis) => at >= 0 && at < size[axis]!) ? voxel : undefined;
}
