// Inner loops over 8-bit grey pictures. Arrays are read up to 16 bytes past their ends.

/** ITU-R BT.601 luma, in the 16-bit fixed point that Pillow uses. `grey` may be `rgb`. */
export function luma(rgb: i32, pixels: i32, grey: i32): void {
  for (let at = 0; at < pixels; at++, rgb += 3) {
    const sum = 19595 * <i32>load<u8>(rgb) + 38470 * <i32>load<u8>(rgb, 1) + 7471 * <i32>load<u8>(rgb, 2);
    store<u8>(grey + at, (sum + 0x8000) >> 16);
  }
}

function countPair(pairs: i32, pair: i32): void {
  const counter = pairs + (pair << 2);
  store<i32>(counter, load<i32>(counter) + 1);
}

function countFour(pairs: i32, four: u64): void {
  inline.always(countPair(pairs, (<i32>four) & 0xffff));
  inline.always(countPair(pairs, (<i32>four) >>> 16));
  inline.always(countPair(pairs, (<i32>(four >> 32)) & 0xffff));
  inline.always(countPair(pairs, <i32>(four >> 48)));
}

/**
 * Adds each level's pixels to its word of `counts`. Neighbours are counted in pairs, which halves the stores, and in
 * a picture touches few of the 65,536 words of `pairs`. That is scratch.
 */
export function countLevels(at: i32, pixels: i32, pairs: i32, counts: i32): void {
  memory.fill(pairs, 0, 4 << 16);
  const end = at + pixels;
  for (; at + 16 <= end; at += 16) {
    const first = load<u64>(at);
    const second = load<u64>(at, 8);
    inline.always(countFour(pairs, first));
    inline.always(countFour(pairs, second));
  }
  for (; at < end; at++) countPair(counts, load<u8>(at));
  for (let second = 0; second < 1024; second += 4) {
    let sum = i32x4.splat(0);
    for (let first = 0; first < 1024; first += 16, pairs += 16) {
      const four = v128.load(pairs);
      sum = i32x4.add(sum, four);
      v128.store(counts + first, i32x4.add(v128.load(counts + first), four));
    }
    const total = i32x4.extract_lane(inline.always(laneSums(sum, sum, sum, sum)), 0);
    store<i32>(counts + second, load<i32>(counts + second) + total);
  }
}

function pairSums(a: v128, b: v128): v128 {
  return i32x4.add(v128.shuffle<i32>(a, b, 0, 2, 4, 6), v128.shuffle<i32>(a, b, 1, 3, 5, 7));
}

/** The sum of each vector's lanes. */
function laneSums(a: v128, b: v128, c: v128, d: v128): v128 {
  return inline.always(pairSums(inline.always(pairSums(a, b)), inline.always(pairSums(c, d))));
}

/**
 * Filters each row down to `outputs` values, and writes the result turned on its side, so that a second call
 * completes a separable filter. Weights have 22 fractional bits, split into two 11-bit halves to suit the 16-bit
 * dot product. Each output has `groups` of 32 bytes in `weights`: eight high halves, then eight low ones.
 * Rows go four at a time: three more than `rows` are read, and `outputStride` must leave room for them.
 */
export function filterRows(
  source: i32,
  stride: i32,
  rows: i32,
  firsts: i32,
  weights: i32,
  groups: i32,
  outputs: i32,
  output: i32,
  outputStride: i32,
): void {
  for (let row = 0; row < rows; row += 4, source += 4 * stride) {
    let weight = weights;
    for (let x = 0; x < outputs; x++) {
      let at = source + load<i32>(firsts + 4 * x);
      let highA = i32x4.splat(0);
      let highB = highA;
      let highC = highA;
      let highD = highA;
      let lowA = highA;
      let lowB = highA;
      let lowC = highA;
      let lowD = highA;
      for (const end = weight + 32 * groups; weight < end; weight += 32, at += 8) {
        const high = v128.load(weight);
        const low = v128.load(weight, 16);
        const a = v128.load8x8_u(at);
        highA = i32x4.add(highA, i32x4.dot_i16x8_s(a, high));
        lowA = i32x4.add(lowA, i32x4.dot_i16x8_s(a, low));
        const b = v128.load8x8_u(at + stride);
        highB = i32x4.add(highB, i32x4.dot_i16x8_s(b, high));
        lowB = i32x4.add(lowB, i32x4.dot_i16x8_s(b, low));
        const c = v128.load8x8_u(at + 2 * stride);
        highC = i32x4.add(highC, i32x4.dot_i16x8_s(c, high));
        lowC = i32x4.add(lowC, i32x4.dot_i16x8_s(c, low));
        const d = v128.load8x8_u(at + 3 * stride);
        highD = i32x4.add(highD, i32x4.dot_i16x8_s(d, high));
        lowD = i32x4.add(lowD, i32x4.dot_i16x8_s(d, low));
      }
      const sums = inline.always(
        laneSums(
          i32x4.add(i32x4.shl(highA, 11), lowA),
          i32x4.add(i32x4.shl(highB, 11), lowB),
          i32x4.add(i32x4.shl(highC, 11), lowC),
          i32x4.add(i32x4.shl(highD, 11), lowD),
        ),
      );
      const whole = i32x4.shr_s(i32x4.add(sums, i32x4.splat(1 << 21)), 22);
      const shorts = i16x8.narrow_i32x4_s(whole, whole);
      v128.store32_lane(output + x * outputStride + row, i8x16.narrow_i16x8_u(shorts, shorts), 0);
    }
  }
}
