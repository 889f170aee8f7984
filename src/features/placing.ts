import type { Rect } from '../../indexer/pyramid.js';
import type { FeatureSetDetails } from './details.js';
import type { Stated } from './formats/feature-file.js';

/** What the user knows of a file's geometry. It counts for more than what the file says. */
export interface GivenGeometry {
  /** A patch's side, in the unit of the file's coordinates. */
  patchSize?: number | undefined;
  /** Microns per unit of the file's coordinates, where they aren't level-0 pixels. */
  coordsMpp?: number | undefined;
  /** Microns per level-0 pixel, for a slide that isn't stored or doesn't say. */
  slideMpp?: number | undefined;
}

export interface Placing {
  toLevel0(patch: Rect): Rect;
  /** Why positions stay in the file's own unit, if they must. */
  unplaced: string | undefined;
  /** As the model saw a patch, where known. */
  patchSize: number | undefined;
  mpp: number | undefined;
}

/** How a file's positions become level-0 pixels. Nothing is guessed: an unknown size stays 0. */
export function placingOf(
  stated: Stated,
  given: GivenGeometry,
  storedMpp: number | null | undefined,
  set: FeatureSetDetails | undefined,
): Placing {
  const slideMpp = storedMpp ?? given.slideMpp;
  const coordsMpp = given.coordsMpp ?? stated.coordsMpp;
  const scale = coordsMpp && slideMpp ? coordsMpp / slideMpp : 1;
  const unitMpp = coordsMpp === undefined ? slideMpp : coordsMpp;
  const side = given.patchSize ?? stated.side;
  const sideBySet = set?.patchSize && set.mpp && unitMpp ? (set.patchSize * set.mpp) / unitMpp : 0;
  const patchSize = stated.patchSize ?? given.patchSize;
  const length = (own: number): number => Math.round((own || (side ?? sideBySet)) * scale);

  const statedMpp = (given.patchSize ?? given.coordsMpp) === undefined ? stated.mpp : undefined;

  let unplaced: string | undefined;
  if (coordsMpp === null) {
    unplaced =
      'its coordinates are pixels of a resampled image, at a scale that it does not state. Give --coords-mpp (1.142857 for STAMP 1 with its defaults)';
  } else if (coordsMpp && !slideMpp) {
    unplaced = "the slide's own scale is unknown. Ingest the slide first, or give --slide-mpp";
  }
  return {
    toLevel0: ({ x, y, width, height }) => ({
      x: Math.round(x * scale),
      y: Math.round(y * scale),
      width: length(width),
      height: length(height),
    }),
    unplaced,
    patchSize: patchSize && Math.round(patchSize),
    mpp: statedMpp ?? (side && patchSize && unitMpp ? (side * unitMpp) / patchSize : undefined),
  };
}
