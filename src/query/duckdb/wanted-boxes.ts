import { type Box, elementsOf, hullOf, mapAxes, overlapOf, sizeOf } from '../../../indexer/chunks.js';
import type { SqlParameters } from '../result.js';
import { conditionOn, parameterOf } from './pruning.js';
import type { TableReference } from './references.js';
import type { Node } from './syntax.js';

/** Beyond this, one box around them all stands for them. */
const MAX_BOXES = 1024;

/** For `coordinate OP number`, the first whole number that passes and the one after the last. */
const passing: Record<string, (number: number) => [number, number]> = {
  COMPARE_EQUAL: (number) => [Math.ceil(number), Math.floor(number) + 1],
  COMPARE_LESSTHAN: (number) => [-Infinity, Math.ceil(number)],
  COMPARE_LESSTHANOREQUALTO: (number) => [-Infinity, Math.floor(number) + 1],
  COMPARE_GREATERTHAN: (number) => [Math.floor(number) + 1, Infinity],
  COMPARE_GREATERTHANOREQUALTO: (number) => [Math.ceil(number), Infinity],
};

const mirrored = (type: string): string =>
  type.replace(/LESS|GREATER/, (word) => (word === 'LESS' ? 'GREATER' : 'LESS'));

const arithmetic = new Map<string, (a: number, b: number) => number>([
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
  ['//', (a, b) => Math.trunc(a / b)],
]);

/** Undefined unless the expression is a number that DuckDB is sure to read as we do. */
function numberOf(expression: Node | undefined, params: SqlParameters): number | undefined {
  if (expression?.class === 'CONSTANT' && expression.value) {
    const { type, value } = expression.value;
    if (typeof value !== 'number' || !(type.id === 'DOUBLE' || Number.isSafeInteger(value))) return undefined;
    return value / 10 ** (type.type_info?.scale ?? 0);
  }
  const whole = wholeOf(expression, params);
  const given = parameterOf(expression, params);
  return whole ?? (typeof given === 'number' && Number.isFinite(given) ? given : undefined);
}

function wholeOf(expression: Node | undefined, params: SqlParameters): number | undefined {
  let value: unknown = parameterOf(expression, params);
  if (typeof value === 'bigint') value = Number(value);
  if (['INTEGER', 'BIGINT'].includes(expression?.value?.type.id ?? '')) value = expression!.value!.value;
  const operate = arithmetic.get(expression?.function_name ?? '');
  if (operate && expression?.children?.length === 2) {
    const [a, b] = expression.children.map((child) => wholeOf(child, params));
    value = operate(a ?? NaN, b ?? NaN);
  }
  return Number.isSafeInteger(value) ? (value as number) : undefined;
}

/**
 * Boxes inside `whole` that hold every row that can pass the WHERE clause over a table of x, y and z. DuckDB still
 * applies the clause; this only saves reading other chunks.
 */
export function boxesWanted(reference: TableReference, params: SqlParameters, whole: Box): Box[] {
  const condition = conditionOn(reference);
  if (!condition) return [whole];
  const few = (boxes: Box[]): Box[] => {
    const filled = boxes.filter((box) => elementsOf(sizeOf(box)) > 0);
    return filled.length > MAX_BOXES ? [hullOf(filled)] : filled;
  };
  const both = (first: Box[], second: Box[]): Box[] =>
    few(first.flatMap((a) => second.map((b) => overlapOf(a, b))));

  const compare = (column: Node | undefined, type: string, other: Node | undefined): Box[] => {
    const axis = ['z', 'y', 'x'].findIndex((name) => condition.isColumn(column, name));
    const number = numberOf(other, params);
    if (axis < 0 || number === undefined) return [whole];
    const [start, end] = passing[type]!(number);
    const band = {
      start: mapAxes((each) => (each === axis ? start : 0)),
      end: mapAxes((each) => (each === axis ? end : Infinity)),
    };
    return [overlapOf(whole, band)];
  };
  const wantedBy = ({ type = '', left, right, children = [], input, lower, upper }: Node): Box[] => {
    if (type in passing) return both(compare(left, type, right), compare(right, mirrored(type), left));
    if (type === 'COMPARE_BETWEEN')
      return both(
        compare(input, 'COMPARE_GREATERTHANOREQUALTO', lower),
        compare(input, 'COMPARE_LESSTHANOREQUALTO', upper),
      );
    if (type === 'COMPARE_IN')
      return few(children.slice(1).flatMap((child) => compare(children[0], 'COMPARE_EQUAL', child)));
    if (type === 'CONJUNCTION_AND') return children.map(wantedBy).reduce(both);
    return type === 'CONJUNCTION_OR' ? few(children.flatMap(wantedBy)) : [whole];
  };
  return wantedBy(condition.where);
}
