function fourAt(row: i32, x: i32, halved: bool): v128 {
  const samples = v128.load(row + (x << (halved ? 1 : 2)));
  return halved ? v128.shuffle<f32>(samples, samples, 0, 0, 1, 1) : samples;
}

function plusScaled(base: v128, vector: v128, factor: f32): v128 {
  return f32x4.add(base, f32x4.mul(vector, f32x4.splat(factor)));
}

/** Adding 1.5 × 2²³ leaves the nearest whole number in a float's low bits. */
function rounded(vector: v128): v128 {
  return i32x4.sub(f32x4.add(vector, f32x4.splat(12582912)), i32x4.splat(0x4b400000));
}

function toSample(vector: v128): v128 {
  return f32x4.pmin(f32x4.pmax(f32x4.nearest(vector), f32x4.splat(-128)), f32x4.splat(127));
}

/**
 * Turns a row of each plane into interleaved bytes, and may write 16 past them. `colour` is 0 for none, 1 for the
 * reversible transform (G.2), 2 for the irreversible one (G.3), and 3 for YCbCr samples.
 */
export function writeRow(
  output: i32,
  width: i32,
  channels: i32,
  colour: i32,
  chromaHalved: bool,
  first: i32,
  second: i32,
  third: i32,
  fourth: i32,
): void {
  let order = i8x16(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
  if (channels == 3) order = i8x16(0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11, 0, 0, 0, 0);
  if (channels == 2) order = i8x16(0, 4, 1, 5, 2, 6, 3, 7, 0, 0, 0, 0, 0, 0, 0, 0);
  if (channels == 1) order = i8x16(0, 1, 2, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
  for (let x = 0; x < width; x += 4, output += 4 * channels) {
    let a = v128.load(first + 4 * x);
    let b = inline.always(fourAt(second, x, chromaHalved));
    let c = inline.always(fourAt(third, x, chromaHalved));
    if (colour == 3) {
      a = inline.always(toSample(a));
      b = inline.always(toSample(b));
      c = inline.always(toSample(c));
    }
    if (colour == 1) {
      const green = f32x4.sub(a, f32x4.floor(f32x4.mul(f32x4.add(b, c), f32x4.splat(0.25))));
      a = f32x4.add(c, green);
      c = f32x4.add(b, green);
      b = green;
    } else if (colour > 1) {
      const green = inline.always(plusScaled(plusScaled(a, b, -0.344136), c, -0.714136));
      const blue = inline.always(plusScaled(a, b, 1.772));
      a = inline.always(plusScaled(a, c, 1.402));
      b = green;
      c = blue;
    }
    const bytes = i8x16.narrow_i16x8_s(
      i16x8.narrow_i32x4_s(inline.always(rounded(a)), inline.always(rounded(b))),
      i16x8.narrow_i32x4_s(inline.always(rounded(c)), inline.always(rounded(v128.load(fourth + 4 * x)))),
    );
    v128.store(output, i8x16.swizzle(v128.xor(bytes, i8x16.splat(-128)), order));
  }
}
