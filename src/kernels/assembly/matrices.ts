// The bits of a random matrix are a stored format: those of NumPy's SFC64(SeedSequence(seed, spawn_key=(index, draw))).

/** SeedSequence's running multiplier. */
let hashConstant: u32 = 0;

function hash(value: u32, step: u32): u32 {
  value ^= hashConstant;
  hashConstant *= step;
  value *= hashConstant;
  return value ^ (value >> 16);
}

// An arrow function would be an object in memory, all of which is the caller's.
function hashIn(value: u32): u32 {
  return hash(value, 0x931e8875);
}

function hashOut(low: u32, high: u32): u64 {
  const first = hash(low, 0x58f38ded);
  return u64(first) | (u64(hash(high, 0x58f38ded)) << 32);
}

function mix(into: u32, value: u32): u32 {
  const mixed: u32 = 0xca01f9dd * into - 0x4973f715 * hashIn(value);
  return mixed ^ (mixed >> 16);
}

/** SFC64's state, apart from its counter. */
let stateA: u64 = 0;
let stateB: u64 = 0;
let stateC: u64 = 0;
const WARM_UP_ROUNDS = 12;

function start(seed: u64, index: u32, draw: u32): void {
  hashConstant = 0x43b0d7e5;
  let p = hashIn(u32(seed));
  let q = hashIn(u32(seed >> 32));
  let r = hashIn(0);
  let s = hashIn(0);
  // Each word of the pool is mixed into the other three.
  for (let turn = 0; turn < 4; turn++) {
    if (turn != 0) p = mix(p, turn == 1 ? q : turn == 2 ? r : s);
    if (turn != 1) q = mix(q, turn == 0 ? p : turn == 2 ? r : s);
    if (turn != 2) r = mix(r, turn == 0 ? p : turn == 1 ? q : s);
    if (turn != 3) s = mix(s, turn == 0 ? p : turn == 1 ? q : r);
  }
  for (let part = 0; part < 2; part++) {
    const key = part == 0 ? index : draw;
    p = mix(p, key);
    q = mix(q, key);
    r = mix(r, key);
    s = mix(s, key);
  }
  hashConstant = 0x8b51f9dd;
  stateA = hashOut(p, q);
  stateB = hashOut(r, s);
  stateC = hashOut(p, q);
  advance(1, WARM_UP_ROUNDS, 0, false);
}

/** Steps SFC64 `words` times from the value `counter`. It either stores the words at `out`, or counts their ones. */
function advance(counter: u64, words: i32, out: i32, storing: bool): i32 {
  let a = stateA;
  let b = stateB;
  let c = stateC;
  let ones: u64 = 0;
  const end = counter + u64(words);
  // Four steps at a time, in which `a` and `b` swap roles rather than registers.
  for (const last = end - u64(words & 3); counter != last; counter += 4) {
    const first = a + b + counter;
    a = c + (c << 3);
    c = rotl(c, 24) + first;
    const second = (b ^ (b >> 11)) + a + counter + 1;
    b = c + (c << 3);
    c = rotl(c, 24) + second;
    const third = (a ^ (a >> 11)) + b + counter + 2;
    a = c + (c << 3);
    c = rotl(c, 24) + third;
    const fourth = (b ^ (b >> 11)) + a + counter + 3;
    a ^= a >> 11;
    b = c + (c << 3);
    c = rotl(c, 24) + fourth;
    if (storing) {
      store<u64>(out, first);
      store<u64>(out, second, 8);
      store<u64>(out, third, 16);
      store<u64>(out, fourth, 24);
      out += 32;
    } else ones += popcnt(first) + popcnt(second) + popcnt(third) + popcnt(fourth);
  }
  for (; counter != end; counter++, out += 8) {
    const word = a + b + counter;
    a = b ^ (b >> 11);
    b = c + (c << 3);
    c = rotl(c, 24) + word;
    if (storing) store<u64>(out, word);
    else ones += popcnt(word);
  }
  stateA = a;
  stateB = b;
  stateC = c;
  return i32(ones);
}

/** The word that follows `pixels >> 6` whole ones, less the bits past the last pixel. A byte's high bit comes first. */
function lastWord(pixels: i32): u64 {
  const word = stateA + stateB + u64(1 + WARM_UP_ROUNDS + (pixels >> 6));
  return word & bswap<u64>(~(u64.MAX_VALUE >> u64(pixels & 63)));
}

/** The number of ones in a random matrix, which is never put in memory. */
export function countOnes(seed: f64, index: u32, draw: u32, pixels: i32): i32 {
  start(u64(seed), index, draw);
  const ones = inline.always(advance(1 + WARM_UP_ROUNDS, pixels >> 6, 0, false));
  return ones + i32(popcnt(lastWord(pixels)));
}

/** Writes a random matrix's packed bits, and up to 8 bytes of zeros after them. */
export function writeRandom(seed: f64, index: u32, draw: u32, pixels: i32, out: i32): void {
  start(u64(seed), index, draw);
  inline.always(advance(1 + WARM_UP_ROUNDS, pixels >> 6, out, true));
  store<u64>(out + ((pixels >> 6) << 3), lastWord(pixels));
}

/** Writes a row of Sylvester's Hadamard matrix, with 1 for +1, and then up to 8 bytes of zeros. */
export function writeHadamard(row: i32, pixels: i32, out: i32): void {
  let first: u64 = 0;
  for (let pixel = 0; pixel < min(pixels, 64); pixel++)
    first |= u64(~popcnt(row & pixel) & 1) << u64(pixel ^ 7);
  for (let word = 0; word < max(pixels >> 6, 1); word++)
    store<u64>(out + (word << 3), first ^ u64(-i64(popcnt((row >> 6) & word) & 1)));
}

/** How many bits are set in both of two runs of 64-bit words. */
export function sharedOnes(first: i32, second: i32, words: i32): i32 {
  let ones: u64 = 0;
  for (const end = first + (words << 3); first < end; first += 8, second += 8)
    ones += popcnt(load<u64>(first) & load<u64>(second));
  return i32(ones);
}
