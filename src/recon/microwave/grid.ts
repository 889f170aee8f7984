import { formatCount, InputError, LimitError, UsageError } from '../../../storage/errors.js';
import type { MicrowaveOptions } from './index.js';
import type { Position } from './read/scan.js';

/** The points to image. All triples are x, y, z. */
export interface Grid {
  first: Position;
  counts: Position;
  step: number;
  /** Points outside are left at 0. */
  within: Round | null;
}

/** A ball, or with a centre of only x and y an upright cylinder. */
interface Round {
  centre: number[];
  radius: number;
}

type Range = [number, number];

const MAX_VOXELS = 2 ** 25;
/** Of a radius, how far antennas may be from a circle or sphere that they are taken to lie on. */
const ROUNDNESS = 0.1;
/** Of the array's size, a spread that counts as none. */
const FLAT = 0.02;

export const distance = (a: readonly number[], b: readonly number[]): number =>
  Math.hypot(...a.map((each, axis) => each - b[axis]!));

/** Without the rounding error of its sum, to a millionth of a step. */
export function positionOf({ first, step }: Grid, voxel: Position): Position {
  const digits = Math.min(100, Math.max(0, 6 - Math.floor(Math.log10(step))));
  return first.map((each, axis) => Number((each + voxel[axis]! * step).toFixed(digits)) + 0) as Position;
}

/** The first x of a row that is imaged, and the one after the last. */
export function spanOf({ first, counts, step, within }: Grid, y: number, z: number): Range {
  if (!within) return [0, counts[0]];
  const [centreX, centreY, centreZ] = within.centre as [number, number, number?];
  const [alongY, alongZ] = [
    first[1] + y * step - centreY,
    centreZ === undefined ? 0 : first[2] + z * step - centreZ,
  ];
  const square = (within.radius + step / 100) ** 2 - alongY ** 2 - alongZ ** 2;
  if (square < 0) return [0, 0];
  const start = Math.max(0, Math.ceil((centreX - Math.sqrt(square) - first[0]) / step));
  const end = Math.min(counts[0], Math.floor((centreX + Math.sqrt(square) - first[0]) / step) + 1);
  return start < end ? [start, end] : [0, 0];
}

const rangesOf = (antennas: Position[]): Range[] =>
  [0, 1, 2].map((axis) => {
    const values = antennas.map((each) => each[axis]!);
    return [Math.min(...values), Math.max(...values)];
  });

const longest = (ranges: Range[]): number => Math.max(...ranges.map(([low, high]) => high - low));

const meanOf = (points: number[][]): number[] =>
  points[0]!.map((_, axis) => points.reduce((sum, each) => sum + each[axis]!, 0) / points.length);

/** The circle or sphere that the antennas lie on, if any: least squares on |p|² = 2 p·c + k. */
function roundThrough(antennas: Position[], axes: 2 | 3): Round | null {
  const points = antennas.map((each) => each.slice(0, axes));
  const mean = meanOf(points);
  const centred = points.map((point) => point.map((each, axis) => each - mean[axis]!));
  const terms = centred.map((point) => [...point, Math.hypot(...point) ** 2 / 2]);
  const rows = mean.map((_, row) => meanOf(terms.map((term) => term.map((each) => each * term[row]!))));
  const size = longest(rangesOf(antennas));
  for (let at = 0; at < axes; at++) {
    if (!(rows[at]![at]! > (1e-3 * size) ** 2)) return null;
    const pivot = rows[at]!.map((each) => each / rows[at]![at]!);
    rows.forEach((row, other) => {
      rows[other] = other === at ? pivot : row.map((each, column) => each - row[at]! * pivot[column]!);
    });
  }
  const centre = mean.map((each, axis) => each + rows[axis]![axes]!);
  const radii = points.map((point) => distance(point, centre));
  const radius = Math.max(...radii);
  return radius - Math.min(...radii) <= ROUNDNESS * radius && radius <= size ? { centre, radius } : null;
}

/** The inside of a ring, a cylinder, a sphere or a hemisphere of antennas, or else their box. */
function surrounded(antennas: Position[], warnings: string[]): { ranges: Range[]; within: Round | null } {
  const box = rangesOf(antennas);
  const size = longest(box);
  const ranges = box.map(([low, high]): Range =>
    high - low > FLAT * size ? [low, high] : [(low + high) / 2, (low + high) / 2],
  );
  const spread = ranges.filter(([low, high]) => high > low).length;
  if (spread < 2) {
    throw new InputError(
      'The antennas lie on one line, and surround nothing. Give the box to image as --bounds x0,x1,y0,y1, in metres.',
    );
  }
  const within = (spread === 3 ? roundThrough(antennas, 3) : null) ?? roundThrough(antennas, 2);
  within?.centre.forEach((middle, axis) => {
    const [low, high] = box[axis]!;
    const [below, above] = [middle - low, high - middle].map((reach) => reach > FLAT * size);
    ranges[axis] = [middle - (below ? within.radius : 0), middle + (above ? within.radius : 0)];
  });
  if (!within && spread === 2)
    warnings.push(
      "Only the antennas' own plane was imaged. To look in front of a flat array, give --bounds.",
    );
  return { ranges, within };
}

function givenRanges(bounds: number[], antennas: Position[]): Range[] {
  const height = meanOf(antennas)[2]!;
  const ranges = [0, 2, 4].map((at): Range => [bounds[at] ?? height, bounds[at + 1] ?? height]);
  if ([4, 6].includes(bounds.length) && ranges.every(([low, high]) => low <= high) && longest(ranges) > 0)
    return ranges;
  throw new UsageError(
    `--bounds ${bounds.join()} is no box. Give x0,x1,y0,y1 and perhaps z0,z1, in metres, with the lower of each first.`,
  );
}

/** The largest of 1, 2, 2.5 and 5 times a power of ten that is at most `limit`. */
function roundStep(limit: number): number {
  const power = Math.floor(Math.log10(limit) + 1e-3);
  return [5, 2.5, 2, 1].map((each) => Number(`${each}e${power}`)).find((each) => each <= limit * 1.003)!;
}

/** `wavelength` is the shortest in the medium, if known. */
export function physicalGrid(
  antennas: Position[],
  { bounds, slice, voxelSize }: MicrowaveOptions,
  wavelength: number | undefined,
  warnings: string[],
): Grid {
  if (slice !== undefined && bounds?.length === 6)
    throw new UsageError('--slice and --bounds both give z. Leave out --slice, or the last two bounds.');
  const { ranges, within } = bounds
    ? { ranges: givenRanges(bounds, antennas), within: null }
    : surrounded(antennas, warnings);
  if (slice !== undefined) ranges[2] = [slice, slice];
  const side = longest(ranges);
  const [fewest, most] = ranges.every(([low, high]) => high > low) ? [50, 100] : [100, 400];
  const step =
    voxelSize ?? roundStep(Math.min(side / fewest, Math.max(side / most, (wavelength ?? Infinity) / 8)));
  const first = ranges.map(([low, high]) =>
    bounds || low === high ? low : Math.ceil(low / step - 0.01) * step,
  );
  const counts = ranges.map(
    ([, high], axis) => Math.floor((high - first[axis]!) / step + 0.01) + 1,
  ) as Position;
  const voxels = counts[0] * counts[1] * counts[2];
  if (voxels > MAX_VOXELS) {
    throw new LimitError(
      `That grid has ${formatCount(voxels)} voxels, and the most is ${formatCount(MAX_VOXELS)}. ` +
        'Give a larger --voxel-size, or smaller --bounds. Both are in metres.',
    );
  }
  if (voxels < 2)
    throw new UsageError(
      `--voxel-size ${step} is too large for a box of ${side.toPrecision(3)} m. Give it in metres.`,
    );
  const grid = { first: first as Position, counts, step, within };
  if (
    !bounds &&
    slice !== undefined &&
    within &&
    Math.abs(slice - (within.centre[2] ?? slice)) > within.radius - step
  )
    throw new UsageError(
      `--slice ${slice} lies outside the antennas. Give it in metres, or give --bounds too.`,
    );
  return { ...grid, first: positionOf(grid, [0, 0, 0]) };
}

/** Evenly spaced and anticlockwise, the first on the x axis. */
export const ringOf = (count: number, diameter: number): Position[] =>
  Array.from({ length: count }, (_, at) => {
    const angle = (2 * Math.PI * at) / count;
    return [(diameter / 2) * Math.cos(angle), (diameter / 2) * Math.sin(angle), 0];
  });

/** A square of pixels whose side is the antennas' diameter, in their plane. */
export function squareGrid(
  antennas: Position[],
  size: number,
  given: number | undefined,
): { grid: Grid; diameter: number } {
  const mean = meanOf(antennas);
  const centre = roundThrough(antennas, 2)?.centre ?? mean.slice(0, 2);
  const diameter = given ?? 2 * Math.max(...antennas.map((each) => distance(centre, each)));
  if (!(diameter > 0))
    throw new InputError('The antennas all lie in one place. Check --antennas, or give --diameter.');
  const step = diameter / size;
  const first = [...centre.map((each) => each - (diameter - step) / 2), mean[2]!] as Position;
  return { grid: { first, counts: [size, size, 1], step, within: null }, diameter };
}
