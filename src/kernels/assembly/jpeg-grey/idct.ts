// The inverse DCT of T.81 A.3.3, with the 13-bit cosines and the rounding of libjpeg's default method, so that the
// pixels are those of nearly every other decoder. `cosines` has twelve pairs of factors, each filling a vector, and then
// a vector to add before each pass's shift.
//
// A dot product takes inputs in pairs, so a block's rows and columns both lie in the order 0, 4, 2, 6, 1, 3, 5, 7. Its
// first four vectors hold four columns, with two rows interleaved in each; the other four hold the rest.

function dot(pairs: v128, cosines: i32): v128 {
  return i32x4.dot_i16x8_s(pairs, v128.load(cosines));
}

function odd(in13: v128, in57: v128, cosines: i32): v128 {
  return i32x4.add(dot(in13, cosines), dot(in57, cosines + 16));
}

function storeShorts(to: i32, a: v128, b: v128, shift: i32): void {
  v128.store(to, i16x8.narrow_i32x4_s(i32x4.shr_s(a, shift), i32x4.shr_s(b, shift)));
}

/** Four transforms, one in each lane. Stores their outputs 0 to 7 in turn, as four 16-bit numbers each. */
function transform(
  in04: v128,
  in26: v128,
  in13: v128,
  in57: v128,
  cosines: i32,
  rounding: v128,
  shift: i32,
  to: i32,
): void {
  const sum = i32x4.add(dot(in04, cosines), rounding);
  const difference = i32x4.add(dot(in04, cosines + 16), rounding);
  const outer = dot(in26, cosines + 32);
  const inner = dot(in26, cosines + 48);
  const even0 = i32x4.add(sum, outer);
  const even1 = i32x4.add(difference, inner);
  const odd0 = inline.always(odd(in13, in57, cosines + 64));
  const odd1 = inline.always(odd(in13, in57, cosines + 96));
  inline.always(storeShorts(to, i32x4.add(even0, odd0), i32x4.add(even1, odd1), shift));
  inline.always(storeShorts(to + 48, i32x4.sub(even1, odd1), i32x4.sub(even0, odd0), shift));
  const even2 = i32x4.sub(difference, inner);
  const even3 = i32x4.sub(sum, outer);
  const odd2 = inline.always(odd(in13, in57, cosines + 128));
  const odd3 = inline.always(odd(in13, in57, cosines + 160));
  inline.always(storeShorts(to + 16, i32x4.add(even2, odd2), i32x4.add(even3, odd3), shift));
  inline.always(storeShorts(to + 32, i32x4.sub(even3, odd3), i32x4.sub(even2, odd2), shift));
}

/** Transforms four columns, and leaves them zero. */
function transformColumns(from: i32, cosines: i32, to: i32): void {
  const in04 = v128.load(from);
  const in26 = v128.load(from, 16);
  const in13 = v128.load(from, 32);
  const in57 = v128.load(from, 48);
  const zero = i32x4.splat(0);
  v128.store(from, zero);
  v128.store(from, zero, 16);
  v128.store(from, zero, 32);
  v128.store(from, zero, 48);
  inline.always(transform(in04, in26, in13, in57, cosines, v128.load(cosines, 192), 11, to));
}

function lowBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function highBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

/** Transforms four rows into pixels. Their even inputs are at `from`, and the odd ones 64 bytes on. */
function transformRows(from: i32, cosines: i32, scratch: i32, pixels: i32, stride: i32): void {
  const a = v128.load(from);
  const b = v128.load(from, 16);
  const c = v128.load(from, 64);
  const d = v128.load(from, 80);
  const in04 = v128.shuffle<i32>(a, b, 0, 2, 4, 6);
  const in26 = v128.shuffle<i32>(a, b, 1, 3, 5, 7);
  const in13 = v128.shuffle<i32>(c, d, 0, 2, 4, 6);
  const in57 = v128.shuffle<i32>(c, d, 1, 3, 5, 7);
  inline.always(transform(in04, in26, in13, in57, cosines, v128.load(cosines, 208), 18, scratch));

  // Three perfect shuffles turn eight columns of four into four rows of eight.
  const left = i8x16.narrow_i16x8_u(v128.load(scratch), v128.load(scratch, 16));
  const right = i8x16.narrow_i16x8_u(v128.load(scratch, 32), v128.load(scratch, 48));
  const low1 = lowBytes(left, right);
  const high1 = highBytes(left, right);
  const low2 = lowBytes(low1, high1);
  const high2 = highBytes(low1, high1);
  const upper = lowBytes(low2, high2);
  const lower = highBytes(low2, high2);
  v128.store64_lane(pixels, upper, 0);
  v128.store64_lane(pixels + stride, upper, 1);
  v128.store64_lane(pixels + 2 * stride, lower, 0);
  v128.store64_lane(pixels + 3 * stride, lower, 1);
}

/** Turns a block of coefficients into pixels, and leaves it zero. The 256 bytes after it are scratch. */
export function inverseDct(block: i32, cosines: i32, pixels: i32, stride: i32): void {
  inline.always(transformColumns(block, cosines, block + 128));
  inline.always(transformColumns(block + 64, cosines, block + 192));
  inline.always(transformRows(block + 128, cosines, block + 256, pixels, stride));
  inline.always(transformRows(block + 160, cosines, block + 320, pixels + 4 * stride, stride));
}

/** What `inverseDct` does to a block that has only its first coefficient. */
export function fillFlat(block: i32, pixels: i32, stride: i32): void {
  const row = <u64>min(255, max(0, ((<i32>load<i16>(block) + 4) >> 3) + 128)) * (~(<u64>0) / 255);
  for (let y = 0; y < 8; y++, pixels += stride) store<u64>(pixels, row);
  store<i16>(block, 0);
}
