import { z } from 'zod';
import { type ImageRow, type ImageSetInfo, SPLITS } from '../../src/images/details.js';
import type { ImportImagesReport } from '../../src/images/import/import.js';
import type { SplitReport } from '../../src/images/split.js';
import type { ImageSetStats } from '../../src/images/stats.js';

const split = z.enum(SPLITS).nullable();
const label = z.string().nullable();
const imageCount = z.int();

export const imageSet = z
  .object({
    id: z.string(),
    imageCount,
    labelCount: z.int(),
    splitCounts: z.object({ train: z.int(), validation: z.int(), test: z.int(), none: z.int() }),
    splitOrigin: z
      .object({
        method: z.enum(['folders', 'file', 'random']),
        seed: z.int().nullable(),
        patientPattern: z.string().nullable(),
      })
      .nullable(),
    sourceBytes: z.int(),
    storedBytes: z.int(),
    revision: z.string().describe('Changes when the images do.'),
    generation: z.string().describe('Changes with the labels and the split too.'),
    importedAt: z.string(),
  })
  .meta({ id: 'ImageSet' }) satisfies z.ZodType<ImageSetInfo>;

const summary = z.object({
  minimum: z.number(),
  maximum: z.number(),
  mean: z.number(),
  deviation: z.number(),
});

const imageRow = summary
  .extend({
    imageIndex: z.int(),
    path: z.string(),
    label,
    split,
    patient: z.string().nullable(),
    format: z.string(),
    width: z.int(),
    height: z.int(),
    channels: z.int(),
    bits: z.int(),
    hash: z.string(),
    fileBytes: z.int(),
  })
  .meta({ id: 'ImageRow' }) satisfies z.ZodType<ImageRow>;

export const imageRows = z.object({
  total: z.int().describe('The images that match, before offset and limit.'),
  images: z.array(imageRow),
});

const group = z.object({
  imageCount,
  width: summary,
  height: summary,
  fileBytes: summary,
  intensity: summary.describe('Grey levels from 0 to 255. Each image weighs the same.'),
  histogram: z
    .array(z.number())
    .describe('The share of pixels in each of 64 equal bins from black to white.'),
});

const counts = z.array(z.object({ split, label, imageCount }));

const leaks = z.array(
  z.object({
    kind: z.enum(['patient', 'duplicate']),
    name: z.string(),
    splits: z.array(z.enum(SPLITS)),
    imageCount,
  }),
);

export const imageSetStats = z
  .object({
    id: z.string(),
    generation: z.string(),
    all: group,
    splits: z.array(group.extend({ split })),
    labels: z.array(group.extend({ label })),
    counts,
    sizes: z.array(z.object({ width: z.int(), height: z.int(), imageCount })),
    formats: z.array(z.object({ format: z.string(), channels: z.int(), bits: z.int(), imageCount })),
    patientCount: z.int(),
    duplicates: z.array(z.array(z.string())),
    leaks,
  })
  .meta({ id: 'ImageSetStats' }) satisfies z.ZodType<ImageSetStats>;

const warnings = z.array(z.string());

export const importedImages = imageSet
  .extend({
    status: z.enum(['imported', 'replaced', 'relabelled', 'skipped']),
    counts,
    unreadable: z.array(z.object({ path: z.string(), message: z.string() })),
    duplicates: z.array(z.array(z.string())),
    ignored: z.array(z.string()),
    warnings,
  })
  .meta({ id: 'ImportedImages' }) satisfies z.ZodType<ImportImagesReport>;

export const splitImages = imageSet
  .extend({ counts, leaks, warnings })
  .meta({ id: 'SplitImages' }) satisfies z.ZodType<SplitReport>;
