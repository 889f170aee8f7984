import { UsageError } from '../storage/errors.js';

/** Throws UsageError unless each named value is a whole number, and at least `min`. */
export function checkWhole(values: Record<string, number>, min = -Infinity): void {
  for (const [name, value] of Object.entries(values)) {
    if (Number.isSafeInteger(value) && value >= min) continue;
    throw new UsageError(
      `${name} must be a whole number${min > -Infinity ? ` from ${min}` : ''}, not ${value}.`,
    );
  }
}

/** Throws UsageError unless `value` is undefined or one of `choices`. */
export function checkChoice(name: string, value: string | undefined, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value)) return;
  throw new UsageError(`${name} must be one of ${choices.join(', ')}, not "${value}".`);
}
