import { z } from 'zod';
import { DTYPES } from '../../storage/arrays/values.js';

const text = z.string().nullable();
const metres = z.array(z.number()).nullable().describe('In metres, for each axis of `shape`.');
const record = z.record(z.string(), z.unknown());

const array = z.object({
  dtype: z.enum(DTYPES),
  shape: z.array(z.int()).describe('(z, y, x) or (y, x).'),
  chunkShape: z.array(z.int()),
  minimum: z.number().nullable().describe("Of the finite values, or of complex ones' amplitudes."),
  maximum: z.number().nullable(),
});

export const reconstruction = z
  .object({
    id: z.string(),
    generation: z.string(),
    modality: text,
    method: text,
    ...array.shape,
    units: text,
    voxelSize: metres,
    origin: metres,
    parameters: record,
    inputs: z.array(z.object({ name: z.string(), bytes: z.int(), sha256: z.string() })),
    errors: z.array(z.number()).describe("The method's error after each iteration."),
    results: record,
    arrays: z.record(z.string(), array),
    measurementsIn: text,
    seconds: z.number(),
    storedBytes: z.int(),
    createdAt: z.string(),
  })
  .meta({ id: 'Reconstruction' });
