import { z } from 'zod';
import { SPLITS } from '../../src/images/details.js';
import { METHODS, type ModelInfo, type Prediction } from '../../src/models/details.js';
import { featureSet } from './features.js';

const figure = z.number().nullable();
const text = z.string().nullable();

const metrics = z
  .object({
    count: z.int(),
    rmse: z.number(),
    r2: figure,
    accuracy: figure,
    precision: figure,
    recall: figure,
    f1: figure,
    auc: figure,
    logLoss: figure,
    confusion: z.array(z.array(z.int())).nullable().describe('A row for each true class.'),
    roc: z.array(
      z.object({ class: z.string(), auc: z.number(), points: z.array(z.tuple([z.number(), z.number()])) }),
    ),
  })
  .meta({ id: 'Metrics' });

export const model = z
  .object({
    name: z.string(),
    fittedAt: z.string(),
    stale: z.boolean().describe('Whether its image set has changed since.'),
    method: z.enum(METHODS),
    imageSet: text,
    featureSet: z.string(),
    features: featureSet.pick({
      dimension: true,
      model: true,
      patchSize: true,
      mpp: true,
      preprocessing: true,
    }),
    target: z.string(),
    classes: z.array(z.string()).nullable(),
    strength: z.number(),
    trials: z.array(z.object({ strength: z.number(), validationLoss: figure })),
    converged: z.boolean(),
    passes: z.int(),
    train: metrics,
    validation: metrics.nullable(),
    test: metrics.nullable(),
    heatMap: text,
    warnings: z.array(z.string()),
  })
  .meta({ id: 'Model' }) satisfies z.ZodType<ModelInfo>;

const verdict = z
  .object({ predicted: text, score: z.number(), scores: z.array(z.number()) })
  .meta({ id: 'Verdict' });

export const prediction = verdict
  .extend({
    fileID: z.string(),
    x: z.int(),
    y: z.int(),
    imageIndex: z.int().nullable(),
    path: text,
    split: z.enum(SPLITS).nullable(),
    label: text,
    correct: z.boolean().nullable(),
    error: figure,
  })
  .meta({ id: 'Prediction' }) satisfies z.ZodType<Prediction>;
