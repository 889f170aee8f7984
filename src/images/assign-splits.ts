import { createHash } from 'node:crypto';
import { type Split, SPLITS } from './details.js';
import { groupBy } from './group-by.js';

interface Splittable {
  /** Orders the draw, with the seed. Distinct. */
  path: string;
  label: string | null;
  patient: string | null;
  hash: string;
}

/** More numeric labels than this are measurements, and are stratified by rank. */
const MAX_NUMERIC_CLASSES = 20;
const IMAGES_PER_BAND = 20;

/** The positions of the images that must stay together, because a patient or the same bytes join them. */
export function boundGroups(rows: readonly Splittable[]): number[][] {
  const parents = [...rows.keys()];
  const rootOf = (at: number): number => {
    while (parents[at] !== at) at = parents[at] = parents[parents[at]!]!;
    return at;
  };
  for (const key of ['patient', 'hash'] as const)
    for (const members of groupBy(rows.keys(), (at) => rows[at]![key]).values())
      for (const at of members) parents[rootOf(at)] = rootOf(members[0]!);
  return [...groupBy(rows.keys(), rootOf).values()];
}

function strataOf(rows: readonly Splittable[]): (string | null)[] {
  const labels = rows.map(({ label }) => label);
  const values = labels.flatMap((label) => (label === null ? [] : Number(label))).sort((a, b) => a - b);
  if (new Set(values).size <= MAX_NUMERIC_CLASSES || !values.every(Number.isFinite)) return labels;
  const bands = Math.min(10, Math.ceil(values.length / IMAGES_PER_BAND));
  const bandOf = new Map(
    values.map((value, rank) => [value, String(Math.floor((rank * bands) / values.length))]),
  );
  return labels.map((label) => (label === null ? null : bandOf.get(Number(label))!));
}

/**
 * A side for each image, so that each class is divided in the given shares as nearly as its groups allow. The draw
 * depends on the seed and the paths alone, so it is the same on every machine.
 */
export function assignSplits(
  rows: readonly Splittable[],
  shares: Record<Split, number>,
  seed: number,
): Split[] {
  const strata = strataOf(rows);
  const groups = boundGroups(rows)
    .map((members) => ({
      members,
      lot: createHash('sha256').update(`${seed}\0${rows[members[0]!]!.path}`).digest('hex'),
    }))
    .sort((a, b) => (a.lot < b.lot ? -1 : 1));
  const wanted = quotas(
    groupBy(strata, (stratum) => String(stratum && `=${stratum}`)),
    shares,
  );
  const lacking = new Map([...wanted].map(([stratum, counts]) => [stratum, [...counts]]));
  const sides = new Array<Split>(rows.length);

  // Large groups go first, so that single images are left to even the sides out.
  for (const { members } of groups.sort((a, b) => b.members.length - a.members.length)) {
    const own = members.map((at) => strata[at] ?? null).map((stratum) => String(stratum && `=${stratum}`));
    const counts = [...groupBy(own, (stratum) => stratum)];
    // The share of its quota that a side would still lack, half-way through taking the group (Sainte-Laguë's rule).
    const scores = SPLITS.map((split, side) =>
      shares[split] === 0
        ? -Infinity
        : counts.reduce(
            (sum, [stratum, { length }]) =>
              sum +
              (length * (lacking.get(stratum)![side]! - length / 2)) /
                Math.max(wanted.get(stratum)![side]!, 0.1),
            0,
          ),
    );
    const side = scores.indexOf(Math.max(...scores));
    for (const stratum of own) lacking.get(stratum)![side]!--;
    for (const at of members) sides[at] = SPLITS[side]!;
  }
  return sides;
}

/** How many of each stratum each side should get. What rounding takes from one stratum, the next makes up. */
function quotas(strata: Map<string, unknown[]>, shares: Record<Split, number>): Map<string, number[]> {
  const owed = SPLITS.map(() => 0);
  return new Map(
    [...strata].map(([stratum, { length }]) => {
      const counts = SPLITS.map((split) => Math.floor(length * shares[split] + 1e-9));
      // A class that training never saw can't be predicted.
      counts[0] ||= 1;
      SPLITS.forEach((split, side) => (owed[side]! += length * shares[split] - counts[side]!));
      const open = [...SPLITS.keys()].filter((side) => counts[side]! < length * shares[SPLITS[side]!]);
      const left = length - counts.reduce((sum, count) => sum + count);
      for (const side of open.sort((a, b) => owed[b]! - owed[a]!).slice(0, left)) {
        counts[side]!++;
        owed[side]!--;
      }
      return [stratum, counts];
    }),
  );
}
