// Distances between vectors: exact ones, and estimates from 8-bit codes.
//
// A block is a centre (`width` floats, where `width` is the dimension rounded up to 16) and then its records. A record
// is `width` signed bytes that, times `step`, give a vector's offset from the centre, and 16 bytes more: step, the
// offset's squared length, the vector's row, and nothing.

const TAIL: i32 = 16;

function sum64(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

function sum32(lanes: v128): f32 {
  const pairs = f32x4.add(lanes, f32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

function largest(lanes: v128): f32 {
  const pairs = f32x4.pmax(lanes, f32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return max<f32>(f32x4.extract_lane(pairs, 0), f32x4.extract_lane(pairs, 1));
}

/** Sums are in doubles, in which no product of two floats overflows or is rounded. */
function sumOfProducts(a: i32, b: i32, dimension: i32): f64 {
  let low = f64x2.splat(0);
  let high = low;
  let at = 0;
  for (; at + 16 <= 4 * dimension; at += 16) {
    const a0 = f64x2.promote_low_f32x4(v128.load64_zero(a + at));
    const a1 = f64x2.promote_low_f32x4(v128.load64_zero(a + at, 8));
    low = f64x2.add(low, f64x2.mul(a0, f64x2.promote_low_f32x4(v128.load64_zero(b + at))));
    high = f64x2.add(high, f64x2.mul(a1, f64x2.promote_low_f32x4(v128.load64_zero(b + at, 8))));
  }
  let sum = sum64(f64x2.add(low, high));
  for (; at < 4 * dimension; at += 4) sum += <f64>load<f32>(a + at) * <f64>load<f32>(b + at);
  return sum;
}

function euclidean(a: i32, b: i32, dimension: i32): f64 {
  let low = f64x2.splat(0);
  let high = low;
  let at = 0;
  for (; at + 16 <= 4 * dimension; at += 16) {
    const a0 = f64x2.promote_low_f32x4(v128.load64_zero(a + at));
    const a1 = f64x2.promote_low_f32x4(v128.load64_zero(a + at, 8));
    const d0 = f64x2.sub(a0, f64x2.promote_low_f32x4(v128.load64_zero(b + at)));
    const d1 = f64x2.sub(a1, f64x2.promote_low_f32x4(v128.load64_zero(b + at, 8)));
    low = f64x2.add(low, f64x2.mul(d0, d0));
    high = f64x2.add(high, f64x2.mul(d1, d1));
  }
  let sum = sum64(f64x2.add(low, high));
  for (; at < 4 * dimension; at += 4) {
    const difference = <f64>load<f32>(a + at) - <f64>load<f32>(b + at);
    sum += difference * difference;
  }
  return sqrt<f64>(sum);
}

/** The exact distance from the query to each of `count` vectors, as doubles. */
export function distances(
  query: i32,
  vectors: i32,
  count: i32,
  dimension: i32,
  cosine: bool,
  output: i32,
): void {
  const own = sumOfProducts(query, query, dimension);
  for (let row = 0; row < count; row++, vectors += 4 * dimension) {
    let distance: f64 = 1;
    if (cosine) {
      const lengths = sqrt<f64>(own * sumOfProducts(vectors, vectors, dimension));
      if (lengths > 0) distance -= sumOfProducts(query, vectors, dimension) / lengths;
      distance = min<f64>(max<f64>(distance, 0), 2);
    } else distance = euclidean(query, vectors, dimension);
    store<f64>(output + 8 * row, distance);
  }
}

/** Writes the vector times `scale`, or for a scale of 0 at length 1. Answers whether it has no length to scale. */
export function toPoint(vector: i32, dimension: i32, scale: f64, point: i32): bool {
  const factor = scale > 0 ? scale : 1 / sqrt<f64>(sumOfProducts(vector, vector, dimension));
  const directionless = !isFinite<f64>(factor);
  for (let at = 0; at < 4 * dimension; at += 4)
    store<f32>(point + at, directionless ? 0 : <f32>(<f64>load<f32>(vector + at) * factor));
  return directionless;
}

let offsetSquared: f32 = 0;

/** The largest coordinate of the point's offset from the centre. Leaves its squared length in `offsetSquared`. */
function measureOffset(point: i32, centre: i32, width: i32): f32 {
  let peak = f32x4.splat(1e-30);
  let squares = f32x4.splat(0);
  for (let at = 0; at < 4 * width; at += 16) {
    const offset = f32x4.sub(v128.load(point + at), v128.load(centre + at));
    peak = f32x4.pmax(peak, f32x4.abs(offset));
    squares = f32x4.add(squares, f32x4.mul(offset, offset));
  }
  offsetSquared = sum32(squares);
  return largest(peak);
}

/** Adding 1.5 × 2²³ leaves the nearest whole number in a float's low bits. */
function toWhole(values: v128): v128 {
  const shift = f32x4.splat(12582912);
  return i32x4.sub(f32x4.add(values, shift), shift);
}

export function encode(point: i32, centre: i32, width: i32, row: i32, penalty: f32, record: i32): void {
  const step = measureOffset(point, centre, width) / 127;
  const steps = f32x4.splat(step);
  let squares = f32x4.splat(0);
  for (let at = 0; at < width; at += 4) {
    const offset = f32x4.sub(v128.load(point + 4 * at), v128.load(centre + 4 * at));
    const whole = toWhole(f32x4.div(offset, steps));
    const shorts = i16x8.narrow_i32x4_s(whole, whole);
    v128.store32_lane(record + at, i8x16.narrow_i16x8_s(shorts, shorts), 0);
    // With r̂ the coded offset, |r̂|² − |r̂ − r|² leaves an error in proportion to the distance, however small.
    const coded = f32x4.mul(f32x4.convert_i32x4_s(whole), steps);
    squares = f32x4.add(squares, f32x4.mul(offset, f32x4.sub(f32x4.add(coded, coded), offset)));
  }
  store<f32>(record + width, step);
  store<f32>(record + width, sum32(squares) + penalty, 4);
  store<i32>(record + width, row, 8);
  store<i32>(record + width, 0, 12);
}

function addPairs(a: v128, b: v128): v128 {
  return i32x4.add(i32x4.shuffle(a, b, 0, 2, 4, 6), i32x4.shuffle(a, b, 1, 3, 5, 7));
}

/**
 * Estimates the squared distance from the point to each record of a block, as floats. Records are taken four at a
 * time, so up to three past the end are read and written. `shorts` is room for `width` 16-bit numbers.
 */
export function estimate(point: i32, block: i32, count: i32, width: i32, shorts: i32, output: i32): void {
  const step = measureOffset(point, block, width) / <f32>min<i32>(32767, i32.MAX_VALUE / (128 * width));
  const inverse = f32x4.splat(1 / step);
  for (let at = 0; at < 4 * width; at += 32) {
    const low = f32x4.mul(f32x4.sub(v128.load(point + at), v128.load(block + at)), inverse);
    const high = f32x4.mul(f32x4.sub(v128.load(point + at, 16), v128.load(block + at, 16)), inverse);
    v128.store(shorts + (at >> 1), i16x8.narrow_i32x4_s(toWhole(low), toWhole(high)));
  }
  const stride = width + TAIL;
  const own = f32x4.splat(offsetSquared);
  const twice = f32x4.splat(2 * step);
  for (let row = 0, first = block + 4 * width; row < count; row += 4, first += 4 * stride) {
    let a = i32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let at = first;
    for (let from = shorts, end = first + width; at < end; at += 16, from += 32) {
      const low = v128.load(from);
      const high = v128.load(from, 16);
      let codes = at;
      a = i32x4.add(a, i32x4.dot_i16x8_s(low, v128.load8x8_s(codes)));
      a = i32x4.add(a, i32x4.dot_i16x8_s(high, v128.load8x8_s(codes, 8)));
      codes += stride;
      b = i32x4.add(b, i32x4.dot_i16x8_s(low, v128.load8x8_s(codes)));
      b = i32x4.add(b, i32x4.dot_i16x8_s(high, v128.load8x8_s(codes, 8)));
      codes += stride;
      c = i32x4.add(c, i32x4.dot_i16x8_s(low, v128.load8x8_s(codes)));
      c = i32x4.add(c, i32x4.dot_i16x8_s(high, v128.load8x8_s(codes, 8)));
      codes += stride;
      d = i32x4.add(d, i32x4.dot_i16x8_s(low, v128.load8x8_s(codes)));
      d = i32x4.add(d, i32x4.dot_i16x8_s(high, v128.load8x8_s(codes, 8)));
    }
    const products = f32x4.convert_i32x4_s(addPairs(addPairs(a, b), addPairs(c, d)));
    const front = v128.load64_lane(at + stride, v128.load64_zero(at), 1);
    const back = v128.load64_lane(at + 3 * stride, v128.load64_zero(at + 2 * stride), 1);
    const cross = f32x4.mul(f32x4.mul(products, f32x4.shuffle(front, back, 0, 2, 4, 6)), twice);
    v128.store(output + 4 * row, f32x4.sub(f32x4.add(own, f32x4.shuffle(front, back, 1, 3, 5, 7)), cross));
  }
}

/**
 * After `estimate`, writes the least and greatest squared distance and the row of each record that may lie within
 * `limit`, and gives their number. Rounding to a step errs by step / √12, and the bounds allow five times that.
 */
export function bound(block: i32, count: i32, width: i32, estimates: i32, limit: f32, output: i32): i32 {
  let found = 0;
  for (let row = 0, tail = block + 5 * width; row < count; row++, tail += width + TAIL) {
    const squared = load<f32>(estimates + 4 * row);
    const rounding: f32 = 1e-4 * (offsetSquared + load<f32>(tail, 4));
    const margin: f32 = 3 * load<f32>(tail) * sqrt<f32>(abs<f32>(squared)) + rounding;
    if (squared - margin > limit) continue;
    const known = isFinite<f32>(squared + margin);
    store<f32>(output + 12 * found, known ? squared - margin : 0);
    store<f32>(output + 12 * found, known ? squared + margin : Infinity, 4);
    store<i32>(output + 12 * found++, load<i32>(tail, 8), 8);
  }
  return found;
}

/** The place of the least of some floats. */
export function least(values: i32, count: i32): i32 {
  let place = 0;
  let best = load<f32>(values);
  for (let at = 1; at < count; at++) {
    if (load<f32>(values + 4 * at) >= best) continue;
    best = load<f32>(values + 4 * at);
    place = at;
  }
  return place;
}
