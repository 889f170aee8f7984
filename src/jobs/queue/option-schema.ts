import { z } from 'zod';
import type { Option, OptionTable } from '../../recon/options.js';

function schemaOf({ type }: Option): z.ZodType {
  if (typeof type !== 'string') return z.enum(type, `must be one of ${type.join(', ')}`);
  const numbers = z.array(z.number(), 'must be a list of numbers');
  return {
    flag: z.boolean('must be true or false'),
    text: z.string('must be text'),
    number: z.number('must be a number'),
    whole: z.int('must be a whole number'),
    numbers,
    numberOrWord: z.union([z.number(), z.string()], 'must be a number or a word'),
    file: z.string('must be a path'),
    series: z.union([z.string(), numbers], 'must be a path, a range or a list of numbers'),
  }[type];
}

/** A job's parameters for a table of options. They say the types; `checkOptions` knows the ranges. */
export const optionSchemas = (table: OptionTable): Record<string, z.ZodOptional> =>
  Object.fromEntries(
    Object.entries(table).map(([name, option]) => [name, schemaOf(option).optional().describe(option.about)]),
  );
