import { addScaled, Basis, dot } from './kernel.js';
import type { Sums } from './shard.js';

const MAX_STEPS = 5000;
const MAX_TRIES = 12;
/** After this many steps that lower neither the loss nor the gradient, only rounding is left. */
const PATIENCE = 25;

interface Minimum {
  point: Float64Array;
  /** False if it was still going downhill after the last step allowed. */
  converged: boolean;
}

/**
 * Minimises a convex function by L-BFGS (Nocedal and Wright, algorithm 7.4), until the gradient is no longer than
 * `tolerance`. `curvature` bounds the second derivative, for the first step.
 */
export async function minimise(
  evaluate: (point: Float64Array) => Promise<Sums>,
  start: Float64Array,
  { tolerance, curvature, pairs }: { tolerance: number; curvature: number; pairs: number },
): Promise<Minimum> {
  const history = new Basis(start.length, 2 * pairs);
  /** Oldest first. Row 2 × slot holds a step s, and the next the gradient's change y, scaled so that s·y = 1. */
  const slots: number[] = [];
  let scale = 1 / curvature;
  let point = start;
  let here = await evaluate(point);
  const best = { loss: Infinity, length: Infinity, step: 0 };

  for (let step = 0; step < MAX_STEPS; step++) {
    const length = Math.sqrt(dot(here.gradient, here.gradient));
    if (length < 0.9 * best.length || here.loss < best.loss * (1 - 1e-7))
      Object.assign(best, {
        loss: Math.min(best.loss, here.loss),
        length: Math.min(best.length, length),
        step,
      });
    if (length <= tolerance || step - best.step > PATIENCE) return { point, converged: true };

    const { work } = history;
    addScaled(work.fill(0), -1, here.gradient);
    const shares: number[] = [];
    for (const slot of slots.toReversed()) history.add(2 * slot + 1, -(shares[slot] = history.dot(2 * slot)));
    for (let at = 0; at < work.length; at++) work[at]! *= scale;
    for (const slot of slots) history.add(2 * slot, shares[slot]! - history.dot(2 * slot + 1));

    const found = await searchLine(evaluate, point, here, work);
    if (!found) {
      if (slots.splice(0).length === 0) return { point, converged: true };
      continue;
    }
    const moved = addScaled(found.point.slice(), -1, point);
    const change = addScaled(found.gradient.slice(), -1, here.gradient);
    const product = dot(moved, change);
    if (product > 0) {
      const slot = slots.length < pairs ? slots.length : slots.shift()!;
      slots.push(slot);
      history.set(2 * slot, moved, product ** -0.5);
      history.set(2 * slot + 1, change, product ** -0.5);
      scale = product / dot(change, change);
    }
    ({ point } = here = found);
  }
  return { point, converged: false };
}

/** A point that meets Wolfe's conditions. Slopes steer the search, since near the end the loss drowns in rounding. */
async function searchLine(
  evaluate: (point: Float64Array) => Promise<Sums>,
  from: Float64Array,
  here: Sums,
  direction: Float64Array,
): Promise<(Sums & { point: Float64Array }) | undefined> {
  const slope = dot(here.gradient, direction);
  let [low, high] = [
    { size: 0, slope },
    { size: Infinity, slope: 0 },
  ];
  for (let tries = 0, size = 1; slope < 0 && tries < MAX_TRIES; tries++) {
    const point = addScaled(from.slice(), size, direction);
    const there = await evaluate(point);
    const reached = { size, slope: dot(there.gradient, direction) };
    if (reached.slope < 0.95 * slope) low = reached;
    else if (reached.slope <= 0 || (reached.slope < -0.95 * slope && there.loss <= here.loss * (1 + 1e-6)))
      return { ...there, point };
    else high = reached;
    const secant = Math.min(0.9, Math.max(0.02, low.slope / (low.slope - high.slope)));
    size = high.size === Infinity ? 10 * size : low.size + secant * (high.size - low.size);
  }
  return undefined;
}
