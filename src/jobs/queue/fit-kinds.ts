import { z } from 'zod';
import { requireImageSet } from '../../images/lookup.js';
import { METHODS, type ModelInfo } from '../../models/details.js';
import { jobKind, type JobOutcome } from './kind.js';

const fitParams = z.strictObject({
  model: z.enum(METHODS),
  name: z.string().optional(),
  strength: z.union([z.number().positive(), z.array(z.number().positive()).min(1).max(100)]).optional(),
  positive: z.string().optional(),
  seed: z.int().min(0).optional(),
});

const outcomeOf = ({ name, strength, warnings }: ModelInfo): JobOutcome => ({
  result: { name, strength, warnings },
});

export const fitJob = jobKind({
  params: fitParams.extend({ imageSet: z.string(), set: z.string().optional() }),
  check: (store, { imageSet }) => requireImageSet(store.storage, imageSet),
  run: async ({ imageSet, ...options }, { store, signal, progress }) =>
    outcomeOf(
      await store.models.fit(imageSet, { ...options, signal, onProgress: (share) => progress(share) }),
    ),
});

export const probeJob = jobKind({
  params: fitParams.extend({
    set: z.string(),
    label: z.string().optional(),
    coverage: z.string().optional(),
    minCoverage: z.number().optional(),
    split: z.string().optional(),
    group: z.string().optional(),
  }),
  check: async (store, { set, ...options }) =>
    (await import('../../models/probe.js')).checkProbe(store, set, options),
  run: async ({ set, ...options }, { store, signal, progress }) =>
    outcomeOf(await store.models.probe(set, { ...options, signal, onProgress: (share) => progress(share) })),
});
