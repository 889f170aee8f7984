import type { BitMatrix } from './bit-matrix.js';
import { Camera, type Completed, type Levels } from './camera.js';
import { Minimiser } from './minimiser.js';
import { centred, correlation, norm } from './vectors.js';

const STRONGEST = 4;
/** The search halves the smoothing so many times at most, with so many steps at each. */
const [HALVINGS, SEARCH_STEPS] = [13, 14];
/** It ends once so many in a row have predicted worse than the best. */
const PATIENCE = 3;
const MAX_TRIAL_READINGS = 2000;

interface Problem {
  patterns: BitMatrix;
  levels: Levels;
  counts: Float64Array;
  width: number;
  /** How many of the first readings are fitted. */
  fitted: number;
  /** Null to search for it. */
  smoothing: number | null;
  iterations: number;
}

interface Recovery extends Completed {
  smoothing: number;
  errors: number[];
  /** Between the readings that the search left out and their prediction. Null without a search. */
  trialCorrelation: number | null;
}

/** Awaited after each step, with the share that is done. */
type Report = (share: number) => Promise<void>;

/** A tenth of the readings, from the later half, since ordered patterns start with those that can't be spared. */
function trialReadings(fitted: number): Set<number> {
  const half = Math.floor(fitted / 2);
  const wanted = Math.min(MAX_TRIAL_READINGS, Math.ceil(fitted / 10));
  // Steps of the golden ratio spread evenly, and fall in with no period of the patterns.
  return new Set(
    Array.from({ length: wanted }, (_, at) => half + Math.floor(((at * 0.6180339887) % 1) * (fitted - half))),
  );
}

/** The smoothing that best predicts readings which were left out. */
async function searchSmoothing(
  { patterns, levels, counts, width, fitted }: Problem,
  report: Report,
): Promise<Pick<Recovery, 'smoothing' | 'trialCorrelation'>> {
  const trial = trialReadings(fitted);
  const ofTrial = (values: Float64Array): Float64Array => Float64Array.from(trial, (at) => values[at]!);
  const camera = new Camera(
    patterns,
    counts.map((_, at) => Number(at < fitted && !trial.has(at))),
  );
  if (camera.gain === 0) return { smoothing: 0, trialCorrelation: null };
  const minimiser = new Minimiser(camera, counts, width);
  const measured = ofTrial(counts);
  let best = { halvings: 0, error: Infinity, predicted: measured };
  for (let halvings = 0; halvings <= Math.min(HALVINGS, best.halvings + PATIENCE); halvings++) {
    for (let step = 0; step < SEARCH_STEPS; step++) {
      minimiser.step(STRONGEST / 2 ** halvings);
      await report((halvings + step / SEARCH_STEPS) / (HALVINGS + 1));
    }
    const predicted = ofTrial(camera.complete(minimiser.relief, counts, levels).predicted);
    const error = norm(centred(predicted.map((value, at) => value - measured[at]!)));
    if (error < best.error) best = { halvings, error, predicted };
  }
  return {
    smoothing: best.halvings === HALVINGS ? 0 : STRONGEST / 2 ** best.halvings,
    trialCorrelation: correlation(best.predicted, measured),
  };
}

/** Undefined if the patterns are all alike. The fit owes nothing to the search but its smoothing. */
export async function recover(problem: Problem, report: Report): Promise<Recovery | undefined> {
  const { patterns, levels, counts, width, fitted, iterations } = problem;
  const camera = new Camera(
    patterns,
    counts.map((_, at) => Number(at < fitted)),
  );
  if (camera.gain < 1e-3) return undefined;
  const searchShare = problem.smoothing === null ? 1 / (1 + iterations / (HALVINGS * SEARCH_STEPS)) : 0;
  const { smoothing, trialCorrelation } =
    problem.smoothing === null
      ? await searchSmoothing(problem, (share) => report(share * searchShare))
      : { smoothing: problem.smoothing, trialCorrelation: null };

  const minimiser = new Minimiser(camera, counts, width);
  // Coarse shapes settle fastest under strong smoothing, so it is lowered to its value in the first half.
  const stepsPerHalving = Math.min(8, iterations / 2 / HALVINGS);
  const errors: number[] = [];
  for (let step = 1; step <= iterations; step++) {
    const halvings = step / stepsPerHalving;
    errors.push(minimiser.step(Math.max(smoothing, halvings < HALVINGS ? STRONGEST / 2 ** halvings : 0)));
    await report(searchShare + ((1 - searchShare) * step) / iterations);
  }
  return { ...camera.complete(minimiser.relief, counts, levels), smoothing, errors, trialCorrelation };
}
