import type { Geometry, SliceGroup } from '../slice-group.js';

export interface Method<Settings> {
  /** The settings that it takes, where the user gives none. */
  defaults(geometry: Geometry): Settings;
  /** How many times it goes through the projections, for a group of slices. */
  sweeps(settings: Settings): number;
  /**
   * `solve` reconstructs what the group holds, and gives ‖b − Ax‖² after each iteration. It pauses after each
   * projection, so that it can be stopped.
   */
  prepare(
    geometry: Geometry,
    settings: Settings,
  ): { group: SliceGroup; solve: () => Generator<void, number[]> };
}

/** ‖b − Ax‖². With an address, also adds SIRT's correction to the image there. */
export function* misfit(group: SliceGroup, correction = 0): Generator<void, number> {
  let sum = 0;
  for (const view of group.geometry.angles.keys()) {
    sum += group.functions.compareView(group.image, ...group.view(view), correction);
    yield;
  }
  return sum;
}
