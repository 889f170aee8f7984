// In a list of one column, nothing but its text tells a heading from a first value that was lost. Taking that for a
// heading would put all the others out of step.
import { printable } from '../../text/printable.js';
import type { Row } from './cells.js';

export const MISSING = /^([-+]?(nan|inf(inity)?)([-+(].*|[ij])?|#?n\/?a|null|none|#\S+[!?]|"")$/i;
const FAULT =
  /^(--?|\?+|[-+]?\.?\d\S*)$|^(err(or)?|missing|time(d )?out|over(flow|load|range)|saturated|invalid|failed|no (data|signal|value|reading))\b/i;
export const DATE = /^\d+([-/.:])\d+\1\d/;
const QUANTITY =
  /count|photon|reading|signal|intensit|value|measure|amplitude|angle|tilt|theta|deg|freq|hz|time|^[fty]$|^s\d\d/i;

/** Whether a row stands in the place of a number. */
export const isLostValue = ({ cells, isComment }: Row): boolean =>
  !isComment && !DATE.test(cells[0]!) && (MISSING.test(cells[0]!) || FAULT.test(cells.join(' ')));

/** A warning, if the last of the rows above a list's first number names no quantity. */
export function doubtAbout(above: readonly Row[], name: string): string | undefined {
  const row = above.findLast(({ isComment }) => !isComment);
  if (!row || row.cells.some((cell) => QUANTITY.test(cell))) return undefined;
  const text = printable(row.cells.join(' ').slice(0, 40));
  return `"${text}" on line ${row.line} of ${name} was taken for a heading. If a value belongs there, put it in its place.`;
}
