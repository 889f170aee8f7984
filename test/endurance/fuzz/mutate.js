// Damage that knows where formats are weak: lengths, counts, offsets, nesting and repetition.
import { createHash } from 'node:crypto';

/** Long enough for quadratic time to meet the watchdog, and for recursion to overflow the stack. */
const LONG_RUN_BYTES = 2 ** 18;
const POWERS = [3, 7, 8, 12, 13, 15, 16, 20, 24, 26, 28, 30, 31, 32];
const BOUNDARIES = [0, 1, 2, 3, 4, ...POWERS.flatMap((power) => [2 ** power - 1, 2 ** power])];
const NUMERALS = [...BOUNDARIES, -1, 0.5, 2 ** 53, '1e999', '1e-999', '-0', 'NaN', '', '9'.repeat(400)];
const WORDS = [
  ...'"\'`,;:=&%#!*?/\\<>()[]{}.-+ \t\r\n\0\ufeff\u{1f600}',
  ...['null', 'true', '[]', '{}', '""', '__proto__', 'constructor', '<!--', '&#0;', '\\ud800', '%ff', '..'],
];
const NESTS = ['[]', '()', '""', ['{"a":', '}'], ['<a>', '</a>']];

/** Whole numbers below a limit, the same for the same key. */
export function randomOf(...key) {
  let state = createHash('sha1').update(key.join()).digest().readUInt32LE();
  const random = (limit) => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return Math.floor((((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32) * limit);
  };
  return Object.assign(random, { of: (list) => list[random(list.length)] });
}

const knownFields = new WeakMap();

/** The places that look like a length, a count or an offset: integers that are small beside the file. */
function fieldsOf(seed) {
  if (knownFields.has(seed)) return knownFields.get(seed);
  const fields = [];
  for (const size of [2, 4]) {
    for (let at = 0; at + size <= seed.length; at++) {
      for (const order of ['LE', 'BE']) {
        const value = seed[`readUInt${order}`](at, size);
        if (value > 0 && value <= seed.length + 64 && value % 256) fields.push({ at, size, order, value });
      }
    }
  }
  return knownFields.set(seed, fields).get(seed);
}

function written(bytes, fields, value) {
  const copy = Buffer.from(bytes);
  for (const { at, size, order } of fields)
    if (at + size <= copy.length) copy[`writeUInt${order}`]((value >>> 0) % 256 ** size, at, size);
  return copy;
}

const replaced = (bytes, at, length, ...parts) =>
  Buffer.concat([
    bytes.subarray(0, at),
    ...parts.map((part) => Buffer.from(part)),
    bytes.subarray(at + length),
  ]);

function matchIn(bytes, pattern, random) {
  const match = random.of([...bytes.toString('latin1', 0, 2 ** 13).matchAll(pattern)]);
  return match ? [match.index, match[0].length] : [random(bytes.length), 0];
}

const TOKEN = /"[^"]*"|[\w.]+|\W/g;
const ELEMENT = /<(\w+)\b[^>]*\/>|<(\w+)\b.*?<\/\2>|\[[^[\]]*\],?|\{[^{}]*\},?|.+\n/g;
const runOf = (part, random) =>
  Buffer.alloc(
    part.length && part.length * Math.ceil((random(12) ? 64 : LONG_RUN_BYTES) / part.length),
    part,
  );

const anywhere = {
  byte: (bytes, { random }) =>
    replaced(bytes, random(bytes.length), 1, [random.of([0, 1, 127, 128, 255, random(256)])]),
  bit(bytes, { random }) {
    const at = random(bytes.length);
    return replaced(bytes, at, 1, [bytes[at] ^ (1 << random(8))]);
  },
  truncation: (bytes, { random }) => bytes.subarray(0, random(random(4) ? bytes.length : 32)),
  splice(bytes, { random, seeds }) {
    const other = random.of(seeds);
    const from = random(other.length);
    return replaced(bytes, random(bytes.length), random(64), other.subarray(from, from + random(256)));
  },
  numeral: (bytes, { random }) =>
    replaced(bytes, ...matchIn(bytes, /\d+(\.\d+)?/g, random), String(random.of(NUMERALS))),
  repetition(bytes, { random }) {
    const at = random(bytes.length);
    return replaced(bytes, at, 0, runOf(bytes.subarray(at, at + random.of([1, 1, 2, 8, 12, 20])), random));
  },
};

const binary = {
  boundary: (bytes, { random, fields }) => written(bytes, [random.of(fields)], random.of(BOUNDARIES)),
  neighbour(bytes, { random, fields }) {
    const field = random.of(fields);
    return written(bytes, [field], random.of([field.value, bytes.length]) + random(9) - 4);
  },
  /** An offset that leads to itself, or to where another leads, makes a cycle or an overlap. */
  cycle(bytes, { random, fields }) {
    const field = random.of(fields);
    return written(bytes, [field], random.of([field.at - random(16), random.of(fields).value]));
  },
  /** A size that is stated twice passes the check of one against the other only if both change. */
  agreement(bytes, { random, fields }) {
    const { value } = random.of(fields);
    const same = fields.filter((field) => field.value === value && field.size === 2 && random(4));
    return written(bytes, same, random.of(BOUNDARIES));
  },
  /** Reaches the fields that are zero in the seed, and the upper halves of 64-bit ones. */
  word: (bytes, { random }) =>
    written(
      bytes,
      [{ at: random(bytes.length) & ~1, size: 4, order: random.of(['LE', 'BE']) }],
      random.of(BOUNDARIES),
    ),
  sector(bytes, { random }) {
    const at = random(bytes.length);
    return Buffer.from(bytes).fill(random.of([0, 255]), at, Math.min(bytes.length, at + random(300)));
  },
};

const textual = {
  word: (bytes, { random }) => replaced(bytes, ...matchIn(bytes, TOKEN, random), random.of(WORDS)),
  swap(bytes, { random }) {
    const [at, length] = matchIn(bytes, TOKEN, random);
    return replaced(bytes, ...matchIn(bytes, TOKEN, random), bytes.subarray(at, at + length));
  },
  omission: (bytes, { random }) => replaced(bytes, ...matchIn(bytes, random.of([TOKEN, ELEMENT]), random)),
  run: (bytes, { random }) =>
    replaced(
      bytes,
      random(bytes.length),
      0,
      runOf(Buffer.from(random.of([...WORDS, '0', 'a', ' '])), random),
    ),
  copies(bytes, { random }) {
    const [at, length] = matchIn(bytes, ELEMENT, random);
    return replaced(bytes, at, 0, runOf(bytes.subarray(at, at + length), random));
  },
  nesting(bytes, { random }) {
    const [at, length] = matchIn(bytes, random.of([TOKEN, ELEMENT]), random);
    const [open, close] = random.of(NESTS);
    const depth = random(6) ? 1 + random(3) : 20_000;
    return replaced(
      bytes,
      at,
      length,
      open.repeat(depth),
      bytes.subarray(at, at + length),
      close.repeat(depth),
    );
  },
};

/** One of the seeds after one to three mutations. */
export function mutate(seeds, random, isText) {
  const seed = random.of(seeds);
  const fields = isText ? [] : fieldsOf(seed);
  const own = Object.values(fields.length > 0 ? binary : textual);
  let bytes = seed;
  for (let left = random.of([1, 1, 2, 3]); left > 0; left--)
    bytes = random.of(random(3) ? own : Object.values(anywhere))(bytes, { random, seeds, fields });
  return bytes;
}
