import { InputError, UsageError } from '../../../storage/errors.js';
import { flagOf } from '../options.js';
import type { Pair } from './layout.js';
import type { PtychoOptions } from './index.js';
import type { Optics } from './model.js';
import type { Instrument, Scan } from './scan.js';

export type PositionAxes = NonNullable<PtychoOptions['positionAxes']>;

/** How a scan was taken. What options said of it when it was read is kept, so that --from needs them no more. */
export interface ScanFacts extends Instrument, Pick<Scan, 'positionUnit'> {
  field: 'far' | 'near';
  focusDistance: number | null;
  zeroFrequency: 'centre' | 'corner';
  positionAxes: PositionAxes;
}

export function overriddenBy(options: PtychoOptions, facts: ScanFacts): ScanFacts {
  const { focusDistance, detectorPixel } = options;
  if (options.field === 'far' && focusDistance !== undefined)
    throw new UsageError('--focus-distance is for the near field. Leave out either it or --field far.');
  const field = options.field ?? (focusDistance === undefined ? facts.field : 'near');
  return {
    positionUnit: facts.positionUnit,
    field,
    focusDistance: field === 'far' ? null : (focusDistance ?? facts.focusDistance),
    wavelength: options.wavelength ?? facts.wavelength,
    distance: options.distance ?? facts.distance,
    pixelSize: detectorPixel === undefined ? facts.pixelSize : [detectorPixel, detectorPixel],
    zeroFrequency: options.zeroFrequency ?? facts.zeroFrequency,
    positionAxes: options.positionAxes ?? facts.positionAxes,
  };
}

interface Geometry extends Optics {
  /** The object's pixel, in metres. */
  pixel: Pair | null;
}

export const pairOf = (value: (axis: 0 | 1) => number): Pair => [value(0), value(1)];

export function geometryOf(facts: ScanFacts, frameShape: Pair): Geometry {
  const { field, wavelength, distance, pixelSize, focusDistance, positionUnit } = facts;
  const far = { frameShape, fresnel: null, centred: facts.zeroFrequency === 'centre' };
  if (!wavelength || !distance || !pixelSize) {
    if (field === 'far' && positionUnit === 'pixel') return { ...far, pixel: null };
    const missing = Object.entries({ wavelength, distance, detectorPixel: pixelSize }).filter(
      ([, value]) => !value,
    );
    throw new UsageError(
      `${field === 'near' ? 'The near field needs' : 'Positions in metres need'} the instrument's geometry, and the ` +
        `scan doesn't hold all of it. Give ${missing.map(([name]) => flagOf(name)).join(' and ')}, in metres.`,
    );
  }
  if (field === 'far')
    return {
      ...far,
      pixel: pairOf((axis) => (wavelength * distance) / (frameShape[axis] * pixelSize[axis])),
    };

  // The Fresnel scaling theorem: a cone beam acts as a parallel one, with pixel and distance divided by its magnification.
  const magnification = focusDistance ? (focusDistance + distance) / focusDistance : 1;
  const pixel = pairOf((axis) => pixelSize[axis] / magnification);
  const fresnel = pairOf((axis) => (wavelength * distance) / magnification / pixel[axis] ** 2);
  return { frameShape, fresnel, centred: false, pixel };
}

export interface Windows {
  objectShape: Pair;
  corners: Pair[];
  /** The position, in pixels, whose window starts at the object's first pixel. */
  firstPosition: Pair;
}

const MAX_OBJECT_PIXELS = 2 ** 28;

/** Places each frame's window at the nearest whole pixel. `positions` are pairs, and `unit` is a pixel in theirs. */
export function windowsAt(
  positions: ArrayLike<number>,
  axes: PositionAxes,
  unit: Pair,
  frameShape: Pair,
): Windows {
  const parts = axes.startsWith('x') || axes.startsWith('-x') ? [1, 0] : [0, 1];
  const signs = ['-y', '-x'].map((reversed) => (axes.includes(reversed) ? -1 : 1));
  const places = Array.from({ length: positions.length / 2 }, (_, frame) =>
    pairOf((axis) => (signs[axis]! * positions[2 * frame + parts[axis]!]!) / unit[axis]),
  );
  const firstPosition = pairOf((axis) =>
    places.reduce((least, place) => Math.min(least, place[axis]), Infinity),
  );
  const corners = places.map((place) => pairOf((axis) => Math.round(place[axis] - firstPosition[axis])));
  const objectShape = pairOf(
    (axis) => corners.reduce((most, corner) => Math.max(most, corner[axis]), 0) + frameShape[axis],
  );
  const advice =
    "Check the positions' unit, --wavelength, --distance and --detector-pixel, and for the near field give --focus-distance.";
  if (objectShape[0] * objectShape[1] > MAX_OBJECT_PIXELS)
    throw new InputError(
      `The positions span an object of ${objectShape.join(' × ')} pixels, which is too large. ${advice}`,
    );
  if (corners.length > 1 && corners.every(([row, column]) => row === 0 && column === 0))
    throw new InputError(`All ${corners.length} positions fall on one pixel of the object. ${advice}`);
  return { objectShape, corners, firstPosition };
}
