import { z } from 'zod';
import { HADAMARD_ORDERS, type MatrixSetInfo, PATTERNS } from '../../src/matrices/details.js';

export const matrixSet = z
  .object({
    id: z.string(),
    generation: z.string(),
    pattern: z.enum(PATTERNS),
    generator: z.enum(['sfc64', 'sylvester']),
    width: z.int(),
    height: z.int(),
    count: z.int(),
    rate: z.number(),
    seed: z.int().nullable(),
    order: z.enum(HADAMARD_ORDERS).nullable(),
    threshold: z.number().nullable(),
    drawn: z.int(),
    saveRate: z.number().describe('The share of the drawn matrices that were kept.'),
    expectedSaveRate: z.number(),
    correlation: z.object({
      sample: z.int(),
      pairs: z.int(),
      max: z.number().nullable(),
      maxPair: z.tuple([z.int(), z.int()]).nullable(),
      rms: z.number().nullable(),
      expectedRms: z.number(),
    }),
    matrixBytes: z.int().describe("Of one matrix's packed bits."),
    seconds: z.number(),
    storedBytes: z.int(),
    createdAt: z.string(),
  })
  .meta({ id: 'MatrixSet' }) satisfies z.ZodType<MatrixSetInfo>;
