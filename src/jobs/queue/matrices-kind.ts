import { z } from 'zod';
import { checkId, fileNameOf } from '../../../storage/names.js';
import { findPrevious } from '../../items/lookup.js';
import { HADAMARD_ORDERS, PATTERNS } from '../../matrices/details.js';
import { planMatrices } from '../../matrices/plan.js';
import { jobKind } from './kind.js';

export const matricesJob = jobKind({
  params: z.strictObject({
    id: z.string(),
    width: z.int(),
    height: z.int(),
    rate: z.number().optional(),
    count: z.int().optional(),
    pattern: z.enum(PATTERNS).optional(),
    seed: z.int().optional(),
    threshold: z.number().optional(),
    order: z.enum(HADAMARD_ORDERS).optional(),
    sample: z.int().optional(),
    replace: z.boolean().optional(),
    workers: z.int().min(1).max(4096).optional(),
  }),
  subject: ({ id }) => fileNameOf(id),
  async check({ storage }, { id, replace, ...settings }) {
    checkId(id);
    const plan = planMatrices(settings);
    const previous = await findPrevious(storage, id, replace);
    (await import('../../matrices/generate.js')).keptSet(previous, id, plan, replace);
  },
  async run({ id, ...options }, { store, signal, progress: onProgress }) {
    const warnings: string[] = [];
    const onWarning = (message: string): void => void warnings.push(message);
    const matrixSet = await store.matrices.generate(id, { ...options, signal, onProgress, onWarning });
    return { result: { matrixSet, warnings } };
  },
});
