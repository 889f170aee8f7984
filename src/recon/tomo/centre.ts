// Finding the rotation axis in a sinogram, which is given as its rows.

const meanOf = (values: ArrayLike<number>): number => {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at]!;
  return sum / values.length;
};

/** The mean levels of the outer twentieth of the columns, on the left and on the right. */
export function edgeLevels(rows: readonly Float64Array[], share = 0.05): [number, number] {
  const width = Math.ceil(rows[0]!.length * share);
  return [
    meanOf(rows.map((row) => meanOf(row.subarray(0, width)))),
    meanOf(rows.map((row) => meanOf(row.subarray(-width)))),
  ];
}

/** The bin on which the axis falls, or undefined if these projections don't tell. */
export function findCentre(rows: readonly Float64Array[], angles: readonly number[]): number | undefined {
  const pairs = oppositePairs(angles);
  const within = (degrees: number): Pair[] => pairs.filter(({ miss }) => miss <= degrees);
  const fromAll = within(1).length >= angles.length / 4 ? byMirroring(rows, within(1)) : undefined;
  const centre =
    fromAll ?? byCentreOfMass(rows, angles) ?? byMirroring(rows, within(Math.min(5, pairs[0]!.miss + 0.01)));
  return centre === undefined ? undefined : Math.round(100 * centre) / 100;
}

interface Pair {
  view: number;
  opposite: number;
  /** Degrees by which the two fail to be opposite. */
  miss: number;
}

/** For each projection the one most nearly opposite, best first. */
function oppositePairs(angles: readonly number[]): Pair[] {
  const pairs = angles.map((angle, view) => {
    const pair = { view, opposite: view, miss: 180 };
    for (let other = 0; other < angles.length; other++) {
      const miss = Math.abs((Math.abs(angles[other]! - angle) % 360) - 180);
      if (miss < pair.miss) Object.assign(pair, { opposite: other, miss });
    }
    return pair;
  });
  return pairs.sort((a, b) => a.miss - b.miss);
}

const MAX_PAIRS = 32;

/** Opposite projections are mirror images about the axis, even if the sample is wider than the detector. */
function byMirroring(rows: readonly Float64Array[], pairs: readonly Pair[]): number | undefined {
  const bins = rows[0]!.length;
  const used = pairs
    .toSorted((a, b) => a.view - b.view)
    .filter((_, at) => at % Math.ceil(pairs.length / MAX_PAIRS) === 0);
  const overlap = Math.ceil(bins / 8);
  // Measured against the overlap's own variance, or empty margins would match best.
  const mismatch = (twice: number): number => {
    const [from, to] = [Math.max(0, twice - bins + 1), Math.min(bins - 1, twice)];
    let [differences, variance] = [0, 0];
    for (const { view, opposite } of used) {
      const [a, b] = [rows[view]!, rows[opposite]!];
      let [sum, squares] = [0, 0];
      for (let at = from; at <= to; at++) {
        differences += (a[at]! - b[twice - at]!) ** 2;
        sum += a[at]! + b[at]!;
        squares += a[at]! ** 2 + b[at]! ** 2;
      }
      variance += squares - sum ** 2 / (2 * (to - from + 1));
    }
    return variance > 0 ? differences / variance : Infinity;
  };
  const costs = Array.from({ length: 2 * (bins - overlap) + 1 }, (_, at) => mismatch(at + overlap - 1));
  const best = costs.indexOf(Math.min(...costs));
  const [before = NaN, least, after = NaN] = [costs[best - 1], costs[best]!, costs[best + 1]];
  const twice = best + overlap - 1 + (before - after) / (2 * (before - 2 * least + after));
  return least < 0.5 && Number.isFinite(twice) ? twice / 2 : undefined;
}

/** A sample that stays in view has its centre of mass at centre + a cos θ + b sin θ. */
function byCentreOfMass(rows: readonly Float64Array[], angles: readonly number[]): number | undefined {
  const [left, right] = edgeLevels(rows, 0.01);
  const air = Math.min(left, right);
  const masses = rows.map((row) => meanOf(row) - air);
  const mass = meanOf(masses);
  const scatter = Math.sqrt(meanOf(masses.map((each) => (each - mass) ** 2)));
  const staysInView = Math.max(Math.abs(left - right) * 4, air) < 0.25 * mass && scatter < 0.05 * mass;
  if (!staysInView) return undefined;

  const places = rows.map(
    (row, view) => meanOf(row.map((value, bin) => (value - air) * bin)) / masses[view]!,
  );
  const dot = (a: number[], b: number[]): number => a.reduce((sum, value, at) => sum + value * b[at]!, 0);
  const without = (a: number[], b: number[]): number[] => {
    const share = dot(a, b) / (dot(b, b) || 1);
    return a.map((value, at) => value - share * b[at]!);
  };
  // Least squares for the constant alone, by Gram–Schmidt.
  const cosines = angles.map((angle) => Math.cos((angle * Math.PI) / 180));
  const sines = without(
    angles.map((angle) => Math.sin((angle * Math.PI) / 180)),
    cosines,
  );
  const constant = without(
    without(
      angles.map(() => 1),
      cosines,
    ),
    sines,
  );
  const centre = dot(constant, places) / dot(constant, constant);
  return dot(constant, constant) > 1e-3 * angles.length && centre >= 0 && centre <= rows[0]!.length - 1
    ? centre
    : undefined;
}
