import type { Method, Metrics, RocCurve, Verdict } from './details.js';
import { losses, wanted } from './solve/losses.js';

const MAX_ROC_POINTS = 200;

/** What it takes to read a model's outputs. */
export interface Reading {
  method: Method;
  classes: string[] | null;
}

/** Two classes share one output. */
export const outputCount = (classes: string[] | null): number =>
  classes && classes.length > 2 ? classes.length : 1;

/** `weights` has a row for each output, which ends in its intercept. */
export function outputsFor(weights: Float64Array, vector: Float32Array): Float64Array {
  const width = vector.length + 1;
  return new Float64Array(weights.length / width).map((_, output) => {
    let sum = weights[(output + 1) * width - 1]!;
    for (let at = 0; at < vector.length; at++) sum += weights[output * width + at]! * vector[at]!;
    return sum;
  });
}

export function verdictOf({ method, classes }: Reading, outputs: Float64Array): Verdict {
  let scores = [...outputs];
  if (!classes) return { predicted: null, score: scores[0]!, scores };
  if (method === 'logistic') {
    const logits = scores.length === 1 ? [0, scores[0]!] : scores;
    const top = Math.max(...logits);
    const odds = logits.map((logit) => Math.exp(logit - top));
    const sum = odds.reduce((a, b) => a + b);
    scores = odds.map((each) => each / sum);
  } else if (scores.length === 1) scores.unshift(1 - scores[0]!);
  const best = scores.indexOf(Math.max(...scores));
  return { predicted: classes[best]!, score: scores[classes.length === 2 ? 1 : best]!, scores };
}

/** `outputs` holds those of each row end to end, and `targets` each row's number, or the number of its class. */
export function metricsOf(reading: Reading, outputs: Float64Array, targets: Float64Array): Metrics {
  const { method, classes } = reading;
  const count = targets.length;
  const width = outputs.length / count;
  const columns = Array.from({ length: classes?.length ?? 1 }, () => new Float64Array(count));
  const confusion = classes && classes.map(() => classes.map(() => 0));
  let logLoss = 0;
  targets.forEach((target, row) => {
    const own = outputs.slice(row * width, (row + 1) * width);
    const { predicted, scores } = verdictOf(reading, own);
    scores.forEach((score, column) => (columns[column]![row] = score));
    if (confusion) confusion[target]![classes.indexOf(predicted!)]!++;
    if (method === 'logistic') logLoss += losses.logistic(own, 0, 1, width, target) / count;
  });

  const fits = columns.slice(-width).map((scores, output) =>
    squares(
      scores,
      targets.map((target) => wanted(target, output, width)),
    ),
  );
  const regression = {
    count,
    rmse: Math.sqrt(mean(fits.map(({ residual }) => residual))! / count),
    r2: mean(fits.filter(({ total }) => total > 0).map(({ residual, total }) => 1 - residual / total)),
  };
  if (!confusion) {
    const none = { accuracy: null, precision: null, recall: null, f1: null, auc: null, logLoss: null };
    return { ...regression, ...none, confusion, roc: [] };
  }

  const reported = [...classes.keys()].slice(-width);
  const tallies = reported
    .map((own) => ({
      hits: confusion[own]![own]!,
      actual: confusion[own]!.reduce((a, b) => a + b),
      called: confusion.reduce((sum, row) => sum + row[own]!, 0),
    }))
    .filter(({ actual, called }) => actual + called > 0);
  const roc = reported.flatMap(
    (own) => rocCurve(classes[own]!, columns[own]!, (row) => targets[row] === own) ?? [],
  );
  return {
    ...regression,
    accuracy: confusion.reduce((sum, row, own) => sum + row[own]!, 0) / count,
    precision: mean(tallies.map(({ hits, called }) => hits && hits / called)),
    recall: mean(tallies.map(({ hits, actual }) => hits && hits / actual)),
    f1: mean(tallies.map(({ hits, actual, called }) => (2 * hits) / (actual + called))),
    auc: mean(roc.map(({ auc }) => auc)),
    logLoss: method === 'logistic' ? logLoss : null,
    confusion,
    roc,
  };
}

const mean = (values: number[]): number | null =>
  values.length > 0 ? values.reduce((a, b) => a + b) / values.length : null;

function squares(scores: Float64Array, truths: Float64Array): { residual: number; total: number } {
  const average = truths.reduce((a, b) => a + b) / truths.length;
  return {
    residual: truths.reduce((sum, truth, row) => sum + (truth - scores[row]!) ** 2, 0),
    total: truths.reduce((sum, truth) => sum + (truth - average) ** 2, 0),
  };
}

/** Undefined unless there are rows both in and out of the class. Tied scores make one step. */
function rocCurve(name: string, scores: Float64Array, isIn: (row: number) => boolean): RocCurve | undefined {
  const order = Uint32Array.from(scores.keys()).sort((a, b) => scores[b]! - scores[a]!);
  const positives = order.reduce((sum, row) => sum + Number(isIn(row)), 0);
  const negatives = order.length - positives;
  if (positives === 0 || negatives === 0) return undefined;
  const points: [number, number][] = [[0, 0]];
  let [hits, x, y, auc] = [0, 0, 0, 0];
  order.forEach((row, at) => {
    hits += Number(isIn(row));
    const isLast = at === order.length - 1;
    if (!isLast && scores[order[at + 1]!] === scores[row]) return;
    const [lastX, lastY] = [x, y];
    [x, y] = [(at + 1 - hits) / negatives, hits / positives];
    auc += ((x - lastX) * (y + lastY)) / 2;
    const [keptX, keptY] = points.at(-1)!;
    if (isLast || x - keptX + y - keptY >= 2 / MAX_ROC_POINTS) points.push([x, y]);
  });
  return { class: name, auc, points };
}
