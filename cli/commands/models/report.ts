import { SPLITS } from '../../../src/images/details.js';
import type { Metrics, ModelInfo } from '../../../src/index.js';
import { alignColumns, counted, formatCount } from '../../print.js';

const HEADINGS = {
  rmse: 'RMSE',
  r2: 'R²',
  accuracy: 'ACCURACY',
  precision: 'PRECISION',
  recall: 'RECALL',
  auc: 'AUC',
};
/** A larger confusion matrix is only in the JSON. */
const MAX_SHOWN_CLASSES = 12;

export const formatFigure = (value: number | null | undefined): string => value?.toFixed(4) ?? '-';

export function report(model: ModelInfo): string {
  const { name, method, classes, featureSet, features, strength, trials, test } = model;
  const target =
    classes?.length === 2
      ? `${classes[1]} against ${classes[0]}`
      : classes
        ? `${classes.length} classes`
        : model.target;
  const choice = trials.length > 1 ? `, the best of ${trials.length} on the validation split` : '';
  const figures = (Object.keys(HEADINGS) as (keyof typeof HEADINGS)[]).slice(0, classes ? undefined : 2);
  const row = (part: string, metrics: Metrics): string[] => [
    part,
    formatCount(metrics.count),
    ...figures.map((figure) => formatFigure(metrics[figure])),
  ];
  const paragraphs = [
    `Model "${name}": ${method} regression for ${target}, on ${counted(features.dimension, 'value')} from "${featureSet}".\n` +
      `Strength ${strength}${choice}.`,
    alignColumns([
      ['SPLIT', 'COUNT', ...figures.map((figure) => HEADINGS[figure])],
      ...SPLITS.flatMap((part) => (model[part] ? [row(part, model[part])] : [])),
    ]),
  ];
  if (classes && test?.confusion && classes.length <= MAX_SHOWN_CLASSES) {
    paragraphs.push(
      alignColumns([
        ['TEST', ...classes.map((each) => `called ${each}`)],
        ...test.confusion.map((counts, own) => [classes[own]!, ...counts.map(formatCount)]),
      ]),
    );
  }
  if (model.heatMap) paragraphs.push(`The viewer draws feature set "${model.heatMap}" as a heat map.`);
  if (model.stale) paragraphs.push(`Image set "${model.imageSet}" has changed since the fit.`);
  return paragraphs.join('\n\n');
}
