// The inverse DCT of T.81 A.3.3, with the 13-bit cosines and the rounding of libjpeg's default method, so that the
// pixels are those of nearly every other decoder. `cosines` has twelve pairs of factors, each filling a vector.

function lowPairs(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

function highPairs(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/** Transforms four columns, given as pairs of rows, into eight vectors of words, 32 bytes apart. */
function transformHalf(
  in04: v128,
  in26: v128,
  in13: v128,
  in57: v128,
  cosines: i32,
  shift: i32,
  to: i32,
): void {
  const rounding = i32x4.splat(1 << (shift - 1));
  const sum = i32x4.add(i32x4.dot_i16x8_s(in04, v128.load(cosines)), rounding);
  const difference = i32x4.add(i32x4.dot_i16x8_s(in04, v128.load(cosines, 16)), rounding);
  const outer = i32x4.dot_i16x8_s(in26, v128.load(cosines, 32));
  const inner = i32x4.dot_i16x8_s(in26, v128.load(cosines, 48));
  const even0 = i32x4.add(sum, outer);
  const odd0 = i32x4.add(
    i32x4.dot_i16x8_s(in13, v128.load(cosines, 64)),
    i32x4.dot_i16x8_s(in57, v128.load(cosines, 80)),
  );
  v128.store(to, i32x4.shr_s(i32x4.add(even0, odd0), shift), 0);
  v128.store(to, i32x4.shr_s(i32x4.sub(even0, odd0), shift), 224);
  const even1 = i32x4.add(difference, inner);
  const odd1 = i32x4.add(
    i32x4.dot_i16x8_s(in13, v128.load(cosines, 96)),
    i32x4.dot_i16x8_s(in57, v128.load(cosines, 112)),
  );
  v128.store(to, i32x4.shr_s(i32x4.add(even1, odd1), shift), 32);
  v128.store(to, i32x4.shr_s(i32x4.sub(even1, odd1), shift), 192);
  const even2 = i32x4.sub(difference, inner);
  const odd2 = i32x4.add(
    i32x4.dot_i16x8_s(in13, v128.load(cosines, 128)),
    i32x4.dot_i16x8_s(in57, v128.load(cosines, 144)),
  );
  v128.store(to, i32x4.shr_s(i32x4.add(even2, odd2), shift), 64);
  v128.store(to, i32x4.shr_s(i32x4.sub(even2, odd2), shift), 160);
  const even3 = i32x4.sub(sum, outer);
  const odd3 = i32x4.add(
    i32x4.dot_i16x8_s(in13, v128.load(cosines, 160)),
    i32x4.dot_i16x8_s(in57, v128.load(cosines, 176)),
  );
  v128.store(to, i32x4.shr_s(i32x4.add(even3, odd3), shift), 96);
  v128.store(to, i32x4.shr_s(i32x4.sub(even3, odd3), shift), 128);
}

/** Transforms the columns of a block of 16-bit values in place, and turns it on its side. `words` is scratch. */
function transformColumns(block: i32, cosines: i32, shift: i32, words: i32): void {
  const in0 = v128.load(block, 0);
  const in1 = v128.load(block, 16);
  const in2 = v128.load(block, 32);
  const in3 = v128.load(block, 48);
  const in4 = v128.load(block, 64);
  const in5 = v128.load(block, 80);
  const in6 = v128.load(block, 96);
  const in7 = v128.load(block, 112);
  inline.always(
    transformHalf(
      lowPairs(in0, in4),
      lowPairs(in2, in6),
      lowPairs(in1, in3),
      lowPairs(in5, in7),
      cosines,
      shift,
      words,
    ),
  );
  inline.always(
    transformHalf(
      highPairs(in0, in4),
      highPairs(in2, in6),
      highPairs(in1, in3),
      highPairs(in5, in7),
      cosines,
      shift,
      words + 16,
    ),
  );
  const row0 = i16x8.narrow_i32x4_s(v128.load(words, 0), v128.load(words, 16));
  const row1 = i16x8.narrow_i32x4_s(v128.load(words, 32), v128.load(words, 48));
  const row2 = i16x8.narrow_i32x4_s(v128.load(words, 64), v128.load(words, 80));
  const row3 = i16x8.narrow_i32x4_s(v128.load(words, 96), v128.load(words, 112));
  const row4 = i16x8.narrow_i32x4_s(v128.load(words, 128), v128.load(words, 144));
  const row5 = i16x8.narrow_i32x4_s(v128.load(words, 160), v128.load(words, 176));
  const row6 = i16x8.narrow_i32x4_s(v128.load(words, 192), v128.load(words, 208));
  const row7 = i16x8.narrow_i32x4_s(v128.load(words, 224), v128.load(words, 240));
  inline.always(
    storeColumns(
      lowPairs(row0, row1),
      lowPairs(row2, row3),
      lowPairs(row4, row5),
      lowPairs(row6, row7),
      block,
    ),
  );
  inline.always(
    storeColumns(
      highPairs(row0, row1),
      highPairs(row2, row3),
      highPairs(row4, row5),
      highPairs(row6, row7),
      block + 64,
    ),
  );
}

/** Stores four columns as rows, from the interleaved pairs of rows that hold them. */
function storeColumns(a: v128, b: v128, c: v128, d: v128, to: i32): void {
  const topLeft = v128.shuffle<i32>(a, b, 0, 4, 1, 5);
  const topRight = v128.shuffle<i32>(a, b, 2, 6, 3, 7);
  const bottomLeft = v128.shuffle<i32>(c, d, 0, 4, 1, 5);
  const bottomRight = v128.shuffle<i32>(c, d, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<i64>(topLeft, bottomLeft, 0, 2));
  v128.store(to, v128.shuffle<i64>(topLeft, bottomLeft, 1, 3), 16);
  v128.store(to, v128.shuffle<i64>(topRight, bottomRight, 0, 2), 32);
  v128.store(to, v128.shuffle<i64>(topRight, bottomRight, 1, 3), 48);
}

/** Turns a block of coefficients into pixels, and leaves it zero. The 256 bytes after it are scratch. */
export function inverseDct(block: i32, cosines: i32, pixels: i32, stride: i32): void {
  inline.always(transformColumns(block, cosines, 11, block + 128));
  inline.always(transformColumns(block, cosines, 18, block + 128));
  const middle = i8x16.splat(-128);
  const zero = i32x4.splat(0);
  const rows0 = v128.xor(i8x16.narrow_i16x8_s(v128.load(block, 0), v128.load(block, 16)), middle);
  v128.store64_lane(pixels, rows0, 0);
  v128.store64_lane(pixels + stride, rows0, 1);
  const rows2 = v128.xor(i8x16.narrow_i16x8_s(v128.load(block, 32), v128.load(block, 48)), middle);
  v128.store64_lane(pixels + 2 * stride, rows2, 0);
  v128.store64_lane(pixels + 3 * stride, rows2, 1);
  const rows4 = v128.xor(i8x16.narrow_i16x8_s(v128.load(block, 64), v128.load(block, 80)), middle);
  v128.store64_lane(pixels + 4 * stride, rows4, 0);
  v128.store64_lane(pixels + 5 * stride, rows4, 1);
  const rows6 = v128.xor(i8x16.narrow_i16x8_s(v128.load(block, 96), v128.load(block, 112)), middle);
  v128.store64_lane(pixels + 6 * stride, rows6, 0);
  v128.store64_lane(pixels + 7 * stride, rows6, 1);
  v128.store(block, zero, 0);
  v128.store(block, zero, 16);
  v128.store(block, zero, 32);
  v128.store(block, zero, 48);
  v128.store(block, zero, 64);
  v128.store(block, zero, 80);
  v128.store(block, zero, 96);
  v128.store(block, zero, 112);
}

/** What `inverseDct` does to a block that has only its first coefficient. */
export function fillFlat(block: i32, pixels: i32, stride: i32): void {
  const row = <u64>min(255, max(0, ((<i32>load<i16>(block) + 4) >> 3) + 128)) * (~(<u64>0) / 255);
  for (let y = 0; y < 8; y++, pixels += stride) store<u64>(pixels, row);
  store<i16>(block, 0);
}
