import { z } from 'zod';
import type { OptionTable } from '../../src/recon/options.js';
import { COLOUR_MAPS } from '../../src/recon/view/colour-maps.js';
import { VIEW_FORMATS } from '../../src/recon/view/formats.js';
import { PARTS } from '../../src/recon/view/parts.js';
import { AXES, type AxisRange } from '../../src/recon/view/selection.js';
import type { Window } from '../../src/recon/view/window.js';
import { choice, decimal, flag, integer } from '../parameters.js';

const once = z.string('must be given once');

const range = once
  .regex(/^ *(\d{1,15}|\d{0,15} *: *\d{0,15}) *$/, 'must be an index, or a range such as 10:20, 10: or :20')
  .transform((text): AxisRange => {
    const [start, end] = text.split(':').map((side) => (side.trim() ? Number(side) : undefined));
    return text.includes(':') ? { start, end } : start!;
  })
  .describe('An index, which drops the axis, or start:end without the end.');

const step = once
  .regex(/^\d{1,9}(, *\d{1,9})*$/, 'must be a whole number, or one for each axis, such as 1,2,2')
  .transform((text) => text.split(',').map(Number));

const isWindow = (sides: string[]): boolean =>
  sides.length === 2 && sides.every((side) => side.trim() !== '' && Number.isFinite(Number(side)));

// An unescaped + in an exponent arrives as a space.
const sidesOf = (text: string): string[] => text.replace(/e (?=\d)/gi, 'e+').split(',');

const window = once
  .refine((text) => text === 'auto' || isWindow(sidesOf(text)), 'must be low,high or auto')
  .transform((text) => (text === 'auto' ? text : (sidesOf(text).map(Number) as Window)))
  .describe("low,high or auto, for a PNG or dtype=uint8. By default, the whole array's range.");

function aliased<Name extends string>(
  names: readonly Name[],
  aliases: Record<string, Name>,
): z.ZodType<Name> {
  const known = new Map(Object.entries(aliases));
  return z.preprocess((value) => known.get(String(value).toLowerCase()) ?? value, choice(names));
}

export const viewQuery = z.object({
  format: aliased(VIEW_FORMATS, { tif: 'tiff' }).optional(),
  array: once.optional().describe('`value` by default.'),
  z: range.optional(),
  y: range.optional(),
  x: range.optional(),
  step: step.optional(),
  maxSide: integer.optional().describe('Takes the smallest step that leaves no side longer.'),
  part: choice(PARTS).optional(),
  dtype: choice(['uint8', 'float32'] as const).optional(),
  window: window.optional(),
  colormap: aliased(COLOUR_MAPS, { gray: 'grey' }).optional(),
});

export const sliceParams = z.object({ axis: aliased(AXES, { 0: 'z', 1: 'y', 2: 'x' }), n: integer });

const numbers = once
  .transform((text) => text.split(/[,x×]/).map((each) => each.trim()))
  .pipe(z.array(decimal));
const queryTypes = {
  numberOrWord: z.union([decimal, once]),
  flag,
  text: once,
  number: decimal,
  whole: integer,
  numbers,
  file: once,
  series: once,
};

/** A query's parameters for a table of options. */
export const optionQuery = (table: OptionTable): Record<string, z.ZodOptional> =>
  Object.fromEntries(
    Object.entries(table).map(([name, { type, about }]) => [
      name,
      (typeof type === 'string' ? queryTypes[type] : choice(type)).optional().describe(about),
    ]),
  );
