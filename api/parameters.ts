import { z } from 'zod';
import { UsageError } from '../storage/errors.js';

const WHOLE_NUMBER = /^-?\d{1,16}$/;

export const integer = z
  .string({ error: 'must be given once, as a whole number' })
  .regex(WHOLE_NUMBER, 'must be a whole number')
  .transform(Number)
  .meta({ type: 'integer' });

export const decimal = z
  .string({ error: 'must be given once, as a number' })
  .regex(/^-?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i, 'must be a number, such as 0.5')
  .transform(Number)
  .meta({ type: 'number' });

export const rectangle = z
  .string()
  .regex(/^ *-?\d+( *, *-?\d+){3} *$/, 'must be x,y,width,height in whole level-0 pixels')
  .transform((text) => {
    const [x, y, width, height] = text.split(',').map(Number) as [number, number, number, number];
    return { x, y, width, height };
  })
  .describe('x,y,width,height in level-0 pixels.');

/** One of some names, in any letter case. `jpg` is taken for `jpeg`. */
export function choice<Name extends string>(names: readonly Name[]): z.ZodType<Name> {
  const normalise = (value: unknown): unknown => {
    if (typeof value !== 'string') return value;
    const folded = value.toLowerCase().replace(/^jpg$/, 'jpeg');
    return names.find((name) => name.toLowerCase() === folded) ?? value;
  };
  return z.preprocess(normalise, z.enum(names, `must be one of ${names.join(', ')}`));
}

/** Set by `?name`, `?name=true` or `?name=1`. */
export const flag = z
  .enum(['', 'true', '1', 'false', '0'], 'must be true or false')
  .transform((text) => text !== 'false' && text !== '0')
  .meta({ type: 'boolean' });

/** The request's parameters, or a UsageError that names each wrong one. */
export function parse<T>(schema: z.ZodType<T>, input: unknown, name = ''): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  throw new UsageError(
    result.error.issues.map(({ path, message }) => `${path.join('.') || name} ${message}.`.trim()).join(' '),
  );
}

/** Gives what parses a path's parameters in place. Plain whole numbers, as in a tile's address, skip zod and its garbage. */
export function pathParser(schema: z.ZodObject | undefined): (params: Record<string, unknown>) => void {
  const names = Object.keys(schema?.shape ?? {});
  const areIntegers = names.every((name) => schema!.shape[name] === integer);
  return (params) => {
    if (areIntegers && names.every((name) => WHOLE_NUMBER.test(params[name] as string)))
      for (const name of names) params[name] = Number(params[name]);
    else Object.assign(params, parse(schema!, params));
  };
}
