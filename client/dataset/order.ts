import { checkWhole, UsageError } from '../errors.js';

export interface OrderOptions {
  /** 0 by default. Each epoch has another order. */
  epoch?: number | undefined;
  /** 0 by default. Every shard must have the same. */
  seed?: number | undefined;
  /** True by default. */
  shuffle?: boolean | undefined;
  /** This reader's part. The shards of an epoch hold each of its samples once, and differ in length by one at most. */
  shard?: { index: number; count: number } | undefined;
  /** How many of this shard's samples have been used already, to resume after them. */
  start?: number | undefined;
}

/** Numbers in [0, 1) that depend only on `key`: Doty-Humphrey's Small Fast Counting generator, 32 bits. */
export function randomNumbers(key: string): () => number {
  let [a, b, c, counter] = [0, 0, 0, 1];
  const next = (): number => {
    const sum = (a + b + counter++) | 0;
    [a, b, c] = [b ^ (b >>> 9), (c + (c << 3)) | 0, (((c << 21) | (c >>> 11)) + sum) | 0];
    return (sum >>> 0) / 2 ** 32;
  };
  for (const character of key.padEnd(key.length + 16)) {
    b ^= character.codePointAt(0)!;
    next();
    next();
  }
  return next;
}

/** Fisher and Yates's shuffle, in place. */
function shuffled<T>(items: T[], random: () => number): T[] {
  for (let last = items.length - 1; last > 0; last--) {
    const other = Math.floor(random() * (last + 1));
    [items[last], items[other]] = [items[other]!, items[last]!];
  }
  return items;
}

/** As many draws as there are samples, shared equally among the classes. None repeats until its class is used up. */
function balanced(classes: readonly number[][], length: number, random: () => number): number[] {
  return shuffled([...classes], random).flatMap((members, at) => {
    const order = shuffled([...members], random);
    const draws = Math.floor(length / classes.length) + Number(at < length % classes.length);
    return Array.from({ length: draws }, (_, draw) => order[draw % order.length]!);
  });
}

/** The positions of the samples that one shard has yet to read in an epoch. */
export function epochOrder(length: number, options: OrderOptions, classes?: readonly number[][]): number[] {
  const {
    epoch = 0,
    seed = 0,
    shuffle = true,
    shard: { index, count } = { index: 0, count: 1 },
    start = 0,
  } = options;
  checkWhole({ epoch, seed, start, 'shard.index': index }, 0);
  checkWhole({ 'shard.count': count }, 1);
  if (index >= count)
    throw new UsageError(`shard.index counts from 0, so it must be below ${count}, not ${index}.`);
  const random = randomNumbers(`${seed}/${epoch}`);
  const all = classes ? balanced(classes, length, random) : [...Array(length).keys()];
  return (shuffle ? shuffled(all, random) : all).filter((_, at) => at % count === index).slice(start);
}
