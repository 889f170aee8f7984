import { type Axis, type Box, mapAxes, type Subject, thinned, type Triple } from './blocks.js';
import { clamp, type Settings } from './settings.js';

const MARGIN = 10;
/** A slice of a few rows would be a hairline. */
const LEAST_ASPECT = 1 / 12;
/** Boxes start and end on this grid, so that a small move needs no new one. */
const DETAIL_GRID = 128;

/** Where a slice lies in its pane, in CSS pixels. Pairs are horizontal, then vertical. */
export interface Placement {
  across: Axis;
  axes: [Axis, Axis];
  pane: [number, number];
  /** Of voxel 0's corner. */
  offset: [number, number];
  /** Of one voxel. */
  scale: [number, number];
  isStretched: boolean;
}

const pair = (valueOf: (side: 0 | 1) => number): [number, number] => [valueOf(0), valueOf(1)];

export function placementOf(
  { size, voxelSize }: Subject,
  across: Axis,
  { zoom, centre }: Settings,
  pane: [number, number],
): Placement {
  const axes: [Axis, Axis] = [across === 2 ? 1 : 2, across === 0 ? 1 : 0];
  const lengths = pair((side) => size[axes[side]] * (voxelSize?.[axes[side]] ?? 1));
  const least = Math.max(...lengths) * LEAST_ASPECT;
  const shown = pair((side) => Math.max(lengths[side], least));
  const fit = Math.min(...pair((side) => Math.max(1, pane[side] - 2 * MARGIN) / shown[side]));
  const extent = pair((side) => shown[side] * fit * zoom);
  return {
    across,
    axes,
    pane,
    offset: pair((side) => pane[side] / 2 - centre[axes[side]] * extent[side]),
    scale: pair((side) => extent[side] / size[axes[side]]),
    isStretched: Math.min(...lengths) < least,
  };
}

/** The place under a point of the pane, in voxels and their fractions. On the slice's own axis it is that of `rest`. */
export function placeAt({ axes, offset, scale }: Placement, point: [number, number], rest: Triple): Triple {
  const place: Triple = [...rest];
  for (const side of [0, 1] as const) place[axes[side]] = (point[side] - offset[side]) / scale[side];
  return place;
}

/** What the pane shows of the slice through `at`. */
export function visibleBox(placement: Placement, size: Triple, at: Triple, side: number): Box {
  const edge = (point: [number, number], round: (value: number) => number, past: number): Triple => {
    const place = placeAt(placement, point, at);
    return mapAxes((axis) =>
      axis === placement.across
        ? at[axis] + past
        : clamp(round(place[axis] / DETAIL_GRID) * DETAIL_GRID, past, size[axis] - 1 + past),
    );
  };
  return thinned(edge([0, 0], Math.floor, 0), edge(placement.pane, Math.ceil, 1), side);
}
