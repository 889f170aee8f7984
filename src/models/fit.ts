import { InputError, UsageError } from '../../storage/errors.js';
import { checkChoice, checkWhole } from '../arguments.js';
import { requireSet } from '../features/sets.js';
import type { Split } from '../images/details.js';
import { machineMemoryBytes } from '../limits.js';
import type { Store } from '../store.js';
import {
  type Method,
  METHODS,
  type Metrics,
  type ModelInfo,
  type Prediction,
  type Trial,
} from './details.js';
import { classesOf, completeSplit, type Example, type LabelOptions } from './examples.js';
import { metricsOf, outputCount, type Reading, verdictOf } from './metrics.js';
import { Ranks } from './solve/ranks.js';
import { type Solution, Solver } from './solve/solver.js';
import { describeModel, saveModel } from './stored.js';

/** The powers of ten that are tried by default, down from that of the vectors' scatter. */
const DECADES = 9;
/** The default search ends after this many strengths that do no better. */
const PATIENCE = 2;
/** It also ends at this log loss. Where classes are separable, weaker penalties lower it for ever, each at a higher cost. */
const SETTLED_LOG_LOSS = 0.01;

export interface FitOptions extends LabelOptions {
  model: Method;
  /** By default the name of the set and that of the method. A model of this name is replaced. */
  name?: string | undefined;
  /** One to use, or several to choose from on the validation split. By default powers of ten are tried. */
  strength?: number | readonly number[] | undefined;
  /** For any split that the fit must make itself; 42 by default. */
  seed?: number | undefined;
  /** For keeping vectors between passes; the rest are read each time. 2 GiB by default, or a quarter of a small machine's. */
  memoryBytes?: number | undefined;
  signal?: AbortSignal | undefined;
  /** `share` is a rough guess, since nobody knows how many passes a fit will take. */
  onProgress?: ((share: number, step: string) => void) | undefined;
}

interface Problem {
  name: string;
  featureSet: string;
  imageSet: { id: string; generation: string } | null;
  target: string;
  examples: Example[];
  warnings: string[];
  /** Stores each example's score, ahead of the commit. */
  heatMap?: { name: string; write(scores: Float32Array): Promise<void> };
}

export function checkFitOptions({ model, strength = 1, seed = 0, memoryBytes = 0 }: FitOptions): void {
  checkChoice('model', model ?? '', METHODS);
  checkWhole({ seed, memoryBytes }, 0);
  const strengths = [strength].flat();
  if (strengths.length === 0 || !strengths.every((each) => each > 0 && each < Infinity))
    throw new UsageError(`strength must be one or more numbers above 0, not "${strengths.join()}".`);
}

export async function fitExamples(store: Store, problem: Problem, options: FitOptions): Promise<ModelInfo> {
  const { storage } = store;
  const { examples, featureSet, imageSet } = problem;
  const { model: method, seed = 42, signal, onProgress } = options;
  const features = (await requireSet(storage, featureSet)).details;
  if (features.dimension === 0)
    throw new InputError(`Feature set "${featureSet}" has positions but no vectors. Use another set.`);
  const given =
    options.strength === undefined
      ? undefined
      : [...new Set([options.strength].flat())].sort((a, b) => b - a);
  const classes = classesOf(examples, method, options);
  const warnings = [
    ...problem.warnings,
    ...completeSplit(examples, { classes, seed, choosesStrength: given?.length !== 1 }),
  ];
  const reading = { method, classes };
  const width = outputCount(classes);
  const on = (part: Split): Example[] =>
    examples.filter(({ label, split }) => label !== null && split === part);
  const [train, validation] = [on('train'), on('validation')];
  const vectorsOf = (some: Example[]): Example['vector'][] => some.map(({ vector }) => vector);
  const targetsOf = (some: Example[]): Float64Array =>
    Float64Array.from(some, ({ label }) => targetOf(reading, label!));

  const training = {
    location: store.location,
    dimension: features.dimension,
    outputs: width,
    rows: vectorsOf(train),
    targets: targetsOf(train),
    memoryBytes: options.memoryBytes ?? Math.min(2 ** 31, machineMemoryBytes() / 4),
    threads: store.runner.concurrency,
    signal,
    onPass: (passes: number) => onProgress?.(passes / (passes + 200), `pass ${passes}`),
  };
  const { best, trials, passes, outputs } = await Ranks.use(training, async (ranks) => {
    const solver = await Solver.start(ranks, method);
    const validate = async (weights: Float64Array): Promise<number | null> => {
      if (validation.length === 0) return null;
      const metrics = metricsOf(
        reading,
        await ranks.outputs(weights, vectorsOf(validation)),
        targetsOf(validation),
      );
      return metrics.logLoss ?? metrics.rmse;
    };
    const strengths = validation.length === 0 && given?.length !== 1 ? [1] : given;
    const chosen = await chooseStrength(
      solver,
      strengths,
      validate,
      method === 'logistic' ? SETTLED_LOG_LOSS : 0,
    );
    // The training rows may be in memory, so they are scored apart from the rest.
    const trained = new Set(train);
    const rest = examples.filter((example) => !trained.has(example));
    const parts = [
      await ranks.outputs(chosen.best.weights),
      await ranks.outputs(chosen.best.weights, vectorsOf(rest)),
    ];
    const all = new Float64Array(examples.length * width);
    const used = [0, 0];
    examples.forEach((example, row) => {
      const part = Number(!trained.has(example));
      all.set(parts[part]!.subarray(used[part], (used[part]! += width)), row * width);
    });
    return { ...chosen, passes: ranks.passes, outputs: all };
  });
  if (!outputs.every(Number.isFinite))
    throw new InputError(
      `The vectors of "${featureSet}", or the labels, are too large to fit. Scale them down.`,
    );
  if (!best.converged) warnings.push('The solver stopped short of the minimum. Give a larger --strength.');

  const outputsOf = (row: number): Float64Array => outputs.subarray(row * width, (row + 1) * width);
  const measure = (part: Split): Metrics | null => {
    const own = examples.flatMap(({ label, split }, row) =>
      label !== null && split === part ? [...outputsOf(row)] : [],
    );
    return own.length > 0 ? metricsOf(reading, Float64Array.from(own), targetsOf(on(part))) : null;
  };
  function* predictions(): Generator<Prediction> {
    for (const [row, example] of examples.entries()) yield predictionOf(reading, example, outputsOf(row));
  }
  await problem.heatMap?.write(
    Float32Array.from(examples, (_, row) => verdictOf(reading, outputsOf(row)).score),
  );
  const details = {
    method,
    imageSet: imageSet?.id ?? null,
    imageSetGeneration: imageSet?.generation ?? null,
    featureSet,
    features,
    target: problem.target,
    classes,
    strength: best.strength,
    trials,
    converged: best.converged,
    passes,
    train: measure('train')!,
    validation: measure('validation'),
    test: measure('test'),
    heatMap: problem.heatMap?.name ?? null,
    warnings,
  };
  const content = { weights: best.weights, predictions: predictions() };
  return describeModel(storage, await saveModel(storage, problem.name, details, content, signal));
}

/** Goes from strong to weak, since each solution is a good start for the next. A tie goes to the stronger. */
async function chooseStrength(
  solver: Solver,
  given: number[] | undefined,
  validate: (weights: Float64Array) => Promise<number | null>,
  settledLoss: number,
): Promise<{ best: Solution & Trial; trials: Trial[] }> {
  const top = Math.floor(Math.log10(solver.scatter || 1));
  const strengths = given ?? Array.from({ length: DECADES }, (_, at) => Number(`1e${top - at}`));
  const trials: Trial[] = [];
  let best: (Solution & Trial) | undefined;
  for (const [at, strength] of strengths.entries()) {
    const solution = await solver.solve(strength);
    const trial = { strength, validationLoss: await validate(solution.weights) };
    trials.push(trial);
    if (!best || trial.validationLoss! < best.validationLoss!) best = { ...solution, ...trial };
    // The strongest models hardly differ, so the search doesn't end among them.
    else if (!given && at >= 4 && at - strengths.indexOf(best.strength) >= PATIENCE) break;
    if (!given && best.validationLoss! < settledLoss) break;
  }
  return { best: best!, trials };
}

const targetOf = ({ classes }: Reading, label: string): number =>
  classes ? classes.indexOf(label) : Number(label);

function predictionOf(reading: Reading, example: Example, outputs: Float64Array): Prediction {
  const { fileID, vector, path, split, label } = example;
  const verdict = verdictOf(reading, outputs);
  const place = { fileID, x: vector.x, y: vector.y, imageIndex: path === null ? null : vector.x, path };
  const row = { ...place, split, label, ...verdict };
  if (label === null) return { ...row, correct: null, error: null };
  const target = targetOf(reading, label);
  return reading.classes
    ? { ...row, correct: verdict.predicted === label, error: 1 - verdict.scores[target]! }
    : { ...row, correct: null, error: Math.abs(verdict.score - target) };
}
