// X·w and Xᵀ·r for rows of bytes, which come in eights. `width` is a multiple of 16. The 16-bit dot product makes eight
// products at once and needs no conversion, so weights and factors are whole numbers of a unit, in two halves.
// Four rows lie together, eight columns at a time: the first two rows' bytes in turn, and then the other two's.
// Vectors that stay the same throughout a loop are loaded before it, or V8 would build them anew at each turn.

const HALF_BITS = 14;
const HALF = 1 << HALF_BITS;
/** The largest weight or factor is this many units, which is finer than a float. */
const UNITS = <f64>((HALF * HALF) / 2);
/** The products of this many columns can't overflow a lane. */
const RUN = 4096;

/** Writes floats as the 255ths of a row, after those before it, and answers whether each is one to within its own rounding. */
export function packBytes(floats: i32, width: i32, rows: i32, row: i32): bool {
  const full = f32x4.splat(255),
    slack = f32x4.splat(1.5e-7);
  let fits = i32x4.splat(-1);
  let to = rows + (row & ~3) * width + 8 * (row & 2);
  for (const end = floats + 4 * width; floats < end; floats += 32, to += 32) {
    const a = f32x4.mul(v128.load(floats), full),
      b = f32x4.mul(v128.load(floats, 16), full);
    const levelA = f32x4.pmin(f32x4.nearest(a), full),
      levelB = f32x4.pmin(f32x4.nearest(b), full);
    fits = v128.and(fits, f32x4.le(f32x4.abs(f32x4.sub(a, levelA)), f32x4.mul(a, slack)));
    fits = v128.and(fits, f32x4.le(f32x4.abs(f32x4.sub(b, levelB)), f32x4.mul(b, slack)));
    // Adding 2²³ leaves the whole number in the lowest bits.
    const shift = f32x4.splat(8388608);
    const levels = v128.shuffle<i16>(
      f32x4.add(levelA, shift),
      f32x4.add(levelB, shift),
      0,
      2,
      4,
      6,
      8,
      10,
      12,
      14,
    );
    v128.store(to, row & 1 ? v128.or(v128.load(to), i16x8.shl(levels, 8)) : levels);
  }
  return i32x4.all_true(fits);
}

/** Writes a value's high half, and its low one 16 bytes on. */
function storeHalves(to: i32, value: f64, largest: f64): void {
  const units = <i32>nearest(value * (UNITS / largest));
  const high = (units + HALF / 2) >> HALF_BITS;
  store<i16>(to, high);
  store<i16>(to, units - high * HALF, 16);
}

/** Writes float weights as `projectBytes` takes them, in 16 bytes more, and gives their unit. */
export function fixWeights(floats: i32, width: i32, out: i32): f64 {
  let largest: f64 = 1e-300;
  for (let at = 0; at < width; at++) largest = max<f64>(largest, abs(load<f32>(floats + 4 * at)));
  for (let at = 0; at < width; at++)
    inline.always(storeHalves(out + 4 * (at & ~7) + 2 * (at & 7), load<f32>(floats + 4 * at), largest));
  v128.store(out + 4 * width, i16x8.splat(255));
  return largest / UNITS;
}

function addDot(sum: v128, a: v128, b: v128): v128 {
  return i32x4.add(sum, i32x4.dot_i16x8_s(a, b));
}

function widened(lanes: v128): v128 {
  return i64x2.add(i64x2.extend_low_i32x4_s(lanes), i64x2.extend_high_i32x4_s(lanes));
}

function addTotal(out: i32, high: v128, low: v128): void {
  const pairs = i64x2.add(i64x2.shl(widened(high), HALF_BITS), widened(low));
  store<f64>(out, load<f64>(out) + <f64>(i64x2.extract_lane(pairs, 0) + i64x2.extract_lane(pairs, 1)));
}

/** Adds the products of four rows with the weights from `w` up to `end`. */
function projectRun(at: i32, w: i32, end: i32, mask: i32, out: i32): void {
  const lowBytes = v128.load(mask);
  let highA = i32x4.splat(0),
    highB = highA,
    highC = highA,
    highD = highA;
  let lowA = highA,
    lowB = highA,
    lowC = highA,
    lowD = highA;
  do {
    const high = v128.load(w),
      low = v128.load(w, 16);
    const ab = v128.load(at),
      a = v128.and(ab, lowBytes),
      b = i16x8.shr_u(ab, 8);
    highA = addDot(highA, a, high);
    lowA = addDot(lowA, a, low);
    highB = addDot(highB, b, high);
    lowB = addDot(lowB, b, low);
    const cd = v128.load(at, 16),
      c = v128.and(cd, lowBytes),
      d = i16x8.shr_u(cd, 8);
    highC = addDot(highC, c, high);
    lowC = addDot(lowC, c, low);
    highD = addDot(highD, d, high);
    lowD = addDot(lowD, d, low);
    at += 32;
    w += 32;
  } while (w < end);
  inline.always(addTotal(out, highA, lowA));
  inline.always(addTotal(out + 8, highB, lowB));
  inline.always(addTotal(out + 16, highC, lowC));
  inline.always(addTotal(out + 24, highD, lowD));
}

/** Each row's product with the weights, as a double in their unit. */
export function projectBytes(rows: i32, count: i32, width: i32, weights: i32, out: i32): void {
  const end = weights + 4 * width;
  for (let row = 0; row < count; row += 4, rows += 4 * width, out += 32) {
    memory.fill(out, 0, 32);
    for (let at = 0; at < 4 * width; at += 4 * RUN)
      projectRun(rows + at, weights + at, min(end, weights + at + 4 * RUN), end, out);
  }
}

/** Writes eight factors' high halves, their low ones, and the float that a unit of each stands for. */
function fixFactors(factors: i32, out: i32): void {
  // The unit of less would vanish in a float.
  let largest: f64 = 1e-28;
  for (let at = 0; at < 8; at++) largest = max(largest, abs(load<f64>(factors + 8 * at)));
  for (let at = 0; at < 8; at++) storeHalves(out + 2 * at, load<f64>(factors + 8 * at), largest);
  store<f32>(out, <f32>((HALF * largest) / UNITS), 32);
  store<f32>(out, <f32>(largest / UNITS), 36);
}

function accumulateEight(at: i32, width: i32, fixed: i32, sums: i32): void {
  const highAB = v128.load32_splat(fixed),
    highCD = v128.load32_splat(fixed, 4),
    highEF = v128.load32_splat(fixed, 8),
    highGH = v128.load32_splat(fixed, 12);
  const lowAB = v128.load32_splat(fixed, 16),
    lowCD = v128.load32_splat(fixed, 20),
    lowEF = v128.load32_splat(fixed, 24),
    lowGH = v128.load32_splat(fixed, 28);
  const highUnit = v128.load32_splat(fixed, 32),
    lowUnit = v128.load32_splat(fixed, 36);
  const apart = 4 * width,
    end = sums + apart;
  // Four columns at a time: `step` is 8 and 24 in turn.
  let step = 8;
  do {
    // Draws the next eight rows into the cache, while these keep the processor busy.
    load<i32>(at + 2 * apart);
    load<i32>(at + 3 * apart);
    const ab = v128.load8x8_u(at),
      cd = v128.load8x8_u(at, 16);
    let high = addDot(i32x4.dot_i16x8_s(ab, highAB), cd, highCD),
      low = addDot(i32x4.dot_i16x8_s(ab, lowAB), cd, lowCD);
    const ef = v128.load8x8_u(at + apart),
      gh = v128.load8x8_u(at + apart, 16);
    high = addDot(addDot(high, ef, highEF), gh, highGH);
    low = addDot(addDot(low, ef, lowEF), gh, lowGH);
    const sum = f32x4.add(
      f32x4.mul(f32x4.convert_i32x4_s(high), highUnit),
      f32x4.mul(f32x4.convert_i32x4_s(low), lowUnit),
    );
    v128.store(sums, f32x4.add(v128.load(sums), sum));
    at += step;
    step ^= 16;
    sums += 16;
  } while (sums < end);
}

/** Adds each row, times its factor (a double), to the floats of `sums`. `scratch` has 40 bytes, and eight more rows are read. */
export function accumulateBytes(
  rows: i32,
  count: i32,
  width: i32,
  factors: i32,
  sums: i32,
  scratch: i32,
): void {
  for (let row = 0; row < count; row += 8) {
    fixFactors(factors + 8 * row, scratch);
    accumulateEight(rows + row * width, width, scratch, sums);
  }
}
