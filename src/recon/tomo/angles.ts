const SAME_DEGREES = 1e-3;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Opposite projections hold the same rays, so a direction is an angle modulo 180°. */
const directionOf = (angle: number): number => (((angle + SAME_DEGREES) % 180) + 180) % 180;

const byDirection = (angles: readonly number[]): number[] =>
  [...angles.keys()].sort((a, b) => directionOf(angles[a]!) - directionOf(angles[b]!));

/** The projections in an order in which each is far from the last few, so that it tells ART something new. */
export function spreadOrder(angles: readonly number[]): number[] {
  const order = new Array<number>(angles.length);
  const sorted = byDirection(angles);
  const turns = [...angles.keys()].sort((a, b) => ((a * GOLDEN) % 1) - ((b * GOLDEN) % 1));
  turns.forEach((turn, rank) => (order[turn] = sorted[rank]!));
  return order;
}

/** Each projection's share of the half turn, in radians. Repeats split a share, and a missing wedge is nobody's. */
export function angularWeights(angles: readonly number[]): number[] {
  const groups: { direction: number; views: number[] }[] = [];
  for (const view of byDirection(angles)) {
    const direction = directionOf(angles[view]!);
    if (direction - (groups.at(-1)?.direction ?? -1) > SAME_DEGREES) groups.push({ direction, views: [] });
    groups.at(-1)!.views.push(view);
  }
  const gaps = groups.map(
    ({ direction }, at) => (groups[at + 1]?.direction ?? groups[0]!.direction + 180) - direction,
  );
  const [widest, second = Infinity] = gaps.toSorted((a, b) => b - a);
  const wedge = widest! > 1.5 * second ? gaps.indexOf(widest!) : -1;
  const weights = new Array<number>(angles.length);
  groups.forEach(({ views }, at) => {
    const sides = [(at + gaps.length - 1) % gaps.length, at].filter((side) => side !== wedge);
    const share = sides.reduce((sum, side) => sum + gaps[side]!, 0) / sides.length;
    for (const view of views) weights[view] = share / views.length;
  });
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => (Math.PI * weight) / total);
}
