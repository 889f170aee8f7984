import { InvalidArgumentError } from 'commander';

const SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800, y: 31_536_000 };

/** A length of time such as `90m` or `30d`, in seconds. */
export function duration(text: string): number {
  const [, count, unit] = /^(\d{1,9})([smhdwy])$/.exec(text) ?? [];
  if (Number(count) > 0) return Number(count) * SECONDS[unit!]!;
  throw new InvalidArgumentError(
    'It must be a whole number above 0 and then s, m, h, d, w or y, such as 30d.',
  );
}
