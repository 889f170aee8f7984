import { createHash } from 'node:crypto';
import { counted, InputError, UsageError } from '../../storage/errors.js';
import type { VectorRow } from '../../storage/vectors/part.js';
import type { Split } from '../images/details.js';
import type { Method } from './details.js';

const MAX_CLASSES = 256;
/** A choice of strength by fewer rows than this is mostly chance. */
const FEW_FOR_VALIDATION = 20;
const NUMBER = /^\s*[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?\s*$/i;

/** An image or a patch, with its vector. */
export interface Example {
  fileID: string;
  vector: VectorRow;
  path: string | null;
  label: string | null;
  split: Split | null;
  /** Examples of one group stay on one side of a split that the fit makes. */
  group: string;
}

export interface LabelOptions {
  /** Of two classes, the one whose score is reported; by default the last in order. */
  positive?: string | undefined;
}

/** The classes in order, or null if ridge is to take the labels as numbers. */
export function classesOf(examples: Example[], method: Method, { positive }: LabelOptions): string[] | null {
  const labels = [...new Set(examples.flatMap(({ label }) => label ?? []))];
  if (labels.length < 2) {
    const found = labels.length === 0 ? 'Nothing has a label' : `Every label is "${labels[0]}"`;
    throw new InputError(`${found}, so there is nothing to learn. A model needs two labels or more.`);
  }
  const numeric = labels.every((label) => NUMBER.test(label) && Number.isFinite(Number(label)));
  labels.sort(numeric ? (a, b) => Number(a) - Number(b) : undefined);
  if (positive !== undefined) {
    if (labels.length === 2 && labels.includes(positive))
      return [labels.find((each) => each !== positive)!, positive];
    throw new UsageError(
      `--positive must name one of exactly two labels. There are ${labels.length}: ${labels.slice(0, 10).join(', ')}.`,
    );
  }
  const zeroAndOne = labels.map(Number).join() === '0,1';
  if (method === 'ridge' && numeric && !zeroAndOne) return null;
  if (labels.length <= MAX_CLASSES) return labels;
  const word = labels.find((label) => !NUMBER.test(label));
  throw new InputError(
    `There are ${counted(labels.length, 'different label')}, and a model takes at most ${MAX_CLASSES} classes. ` +
      (numeric
        ? 'To predict a number, use --model ridge.'
        : `If they are meant as numbers, correct "${word}".`),
  );
}

/**
 * Makes the sides that a fit needs and the examples lack, and gives warnings. With no split at all that is
 * 70, 15 and 15 % of the groups; with no validation split, a fifth of the training groups.
 */
export function completeSplit(
  examples: Example[],
  { classes, choosesStrength, seed }: { classes: string[] | null; choosesStrength: boolean; seed: number },
): string[] {
  const labelled = examples.filter(({ label }) => label !== null);
  const on = (part: Split): Example[] => labelled.filter(({ split }) => split === part);
  const warnings: string[] = [];
  if (labelled.every(({ split }) => split === null)) {
    deal(labelled, { train: 0.7, test: 0.15, validation: 0.15 }, classes !== null, seed);
    warnings.push(`No split was given, so the fit made its own of 70, 15 and 15 %, with seed ${seed}.`);
  } else if (choosesStrength && on('validation').length === 0) {
    deal(on('train'), { train: 0.8, validation: 0.2 }, classes !== null, seed);
    warnings.push('There is no validation split, so a fifth of the training split was set aside as one.');
  }

  const trained = new Set(on('train').map(({ label }) => label));
  if (trained.size < 2) {
    throw new InputError(
      `The training split has ${counted(trained.size, 'label')}, and a model needs two or more. Split again.`,
    );
  }
  const absent = classes?.find((name) => !trained.has(name));
  if (absent !== undefined)
    throw new InputError(
      `The training split has nothing labelled "${absent}". Split again, or correct that label.`,
    );
  const validated = on('validation').length;
  if (choosesStrength && validated < FEW_FOR_VALIDATION) {
    const outcome = validated === 0 ? 'the strength is 1' : 'the choice of strength is mostly chance';
    warnings.push(
      `The validation split has ${counted(validated, 'example')}, so ${outcome}. Split again, or give --strength.`,
    );
  }
  if (on('test').length === 0) warnings.push('There is no test split, so no figure here is free of bias.');
  const unused = examples.filter(({ label, split }) => label === null || split === null).length;
  if (unused > 0)
    warnings.push(`Scored but not used, for lack of a label or a split: ${counted(unused, 'example')}.`);
  return warnings;
}

/** Deals whole groups out in a seeded order, class by class, each to the side that is furthest behind its share. */
function deal(
  examples: Example[],
  shares: Partial<Record<Split, number>>,
  byClass: boolean,
  seed: number,
): void {
  const groups = new Map<string, { labels: Set<string | null>; split?: Split }>();
  for (const { group, label } of examples) {
    if (!groups.has(group)) groups.set(group, { labels: new Set() });
    if (byClass) groups.get(group)!.labels.add(label);
  }
  const order = [...groups]
    .map(([name, group]) => ({
      group,
      stratum: JSON.stringify([...group.labels].sort()),
      lot: createHash('sha256').update(`${seed} ${name}`).digest().readUIntBE(0, 6),
    }))
    .sort((a, b) => (a.stratum === b.stratum ? a.lot - b.lot : a.stratum < b.stratum ? -1 : 1));
  const sides = Object.entries(shares).map(([split, share]) => ({ split: split as Split, share, owed: 0 }));
  order.forEach(({ group, stratum }, at) => {
    for (const side of sides) side.owed += side.share;
    const isFirst = stratum !== order[at - 1]?.stratum;
    const side = isFirst ? sides[0]! : sides.reduce((most, each) => (each.owed > most.owed ? each : most));
    side.owed--;
    group.split = side.split;
  });
  for (const example of examples) example.split = groups.get(example.group)!.split!;
}
