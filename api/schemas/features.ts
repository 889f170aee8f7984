import { z } from 'zod';
import type { FeatureSetInfo, FeatureShareInfo } from '../../src/features/details.js';
import type { WriteFeaturesResult } from '../../src/features/write.js';
import { rect } from './slides.js';

export const featureShare = z
  .object({
    fileID: z.string(),
    rows: z.int(),
    complete: z.boolean(),
    stale: z.boolean().describe('Whether the slide has been replaced since.'),
    storedBytes: z.int(),
    generation: z.string(),
  })
  .meta({ id: 'FeatureShare' }) satisfies z.ZodType<FeatureShareInfo>;

export const featureSet = z
  .object({
    name: z.string(),
    dimension: z.int(),
    model: z.string().nullable(),
    patchSize: z.int().nullable(),
    mpp: z.number().nullable(),
    preprocessing: z.record(z.string(), z.unknown()).nullable(),
    slideCount: z.int(),
    rows: z.int(),
    staleSlides: z.int(),
    incompleteSlides: z.int(),
    storedBytes: z.int(),
  })
  .meta({ id: 'FeatureSet' }) satisfies z.ZodType<FeatureSetInfo>;

export const featureSetWithShares = featureSet
  .extend({ slides: z.array(featureShare) })
  .meta({ id: 'FeatureSetWithShares' });

export const writtenFeatures = z
  .object({
    fileID: z.string(),
    added: z.int(),
    skipped: z.int().describe('Rows for a patch that already had one, which was kept.'),
    rows: z.int(),
    complete: z.boolean(),
    warnings: z.array(z.string()),
  })
  .meta({ id: 'WrittenFeatures' }) satisfies z.ZodType<WriteFeaturesResult>;

const patch = rect.extend({ fileID: z.string() });

export const searchResult = z
  .object({
    matches: z.array(
      patch.extend({ distance: z.number(), stale: z.literal(true).optional(), path: z.string().optional() }),
    ),
    like: patch.optional(),
  })
  .meta({ id: 'SearchResult' });
