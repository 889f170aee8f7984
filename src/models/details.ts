import type { Manifest } from '../../storage/manifest.js';
import type { FeatureSetDetails } from '../features/details.js';
import type { Split } from '../images/details.js';

export const METHODS = ['ridge', 'logistic'] as const;
export type Method = (typeof METHODS)[number];

/** How well a model does on one split. Null stands for what isn't defined there. */
export interface Metrics {
  count: number;
  /** Of the ridge value or the probability, against the number, or 0 and 1 for each class. */
  rmse: number;
  r2: number | null;
  accuracy: number | null;
  /** With two classes, of the second. With more, the mean over the classes; so too `recall`, `f1` and `auc`. */
  precision: number | null;
  recall: number | null;
  f1: number | null;
  auc: number | null;
  logLoss: number | null;
  /** A row for each true class, and a column for each predicted one. */
  confusion: number[][] | null;
  /** One curve for the second of two classes, else one for each class against the rest. */
  roc: RocCurve[];
}

export interface RocCurve {
  class: string;
  auc: number;
  /** False and true positive rates, from [0, 0] to [1, 1]. A long curve is thinned. */
  points: [number, number][];
}

export interface Trial {
  strength: number;
  /** On the validation split: RMSE for ridge, and log loss for logistic. */
  validationLoss: number | null;
}

export interface ModelDetails {
  method: Method;
  /** Null for a model of slides' patches. */
  imageSet: string | null;
  featureSet: string;
  /** What the vectors were, which those of new images must be too. */
  features: FeatureSetDetails;
  /** What was predicted, in words. */
  target: string;
  /** In order; null if the labels are numbers. */
  classes: string[] | null;
  /** scikit-learn's `alpha` for ridge, and 1 / `C` for logistic. */
  strength: number;
  trials: Trial[];
  converged: boolean;
  /** How often the solver went over the training vectors. */
  passes: number;
  train: Metrics;
  validation: Metrics | null;
  test: Metrics | null;
  /** For a model of patches, the feature set of dimension 1 that holds its scores. */
  heatMap: string | null;
  warnings: string[];
}

export type ModelManifest = Manifest<ModelDetails & { imageSetGeneration: string | null }>;

export interface ModelInfo extends ModelDetails {
  name: string;
  fittedAt: string;
  /** Whether its image set has since been split anew, relabelled, replaced or removed. */
  stale: boolean;
}

/** What a model makes of one vector. */
export interface Verdict {
  /** The class; null if the labels are numbers. */
  predicted: string | null;
  /** The number, or the score of the second of two classes, or else that of the predicted class. */
  score: number;
  /** One for each class. Those of a logistic model are probabilities. */
  scores: number[];
}

/** A row of `predictions`. */
export interface Prediction extends Verdict {
  /** The image set, or the slide. With `x` and `y` it finds the vector in its feature set. */
  fileID: string;
  x: number;
  y: number;
  imageIndex: number | null;
  path: string | null;
  split: Split | null;
  label: string | null;
  correct: boolean | null;
  /** How far the score of the true class is below 1, or the number from the label. */
  error: number | null;
}
