// The two passes of a separable filter over 8-bit RGB. A table of taps has, for each output position, `stride`
// 32-bit words: the first source position, the number of taps, and their weights. Rows are read and written up to
// 64 bytes past their ends.

/** Adds up source rows, weighted, into one row of floats. */
function blendRows(source: i32, rowBytes: i32, taps: i32, line: i32): void {
  const first = source + load<i32>(taps) * rowBytes;
  const count = load<i32>(taps, 4);
  for (let at = 0; at < rowBytes; at += 16) {
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let tap = 0; tap < count; tap++) {
      const weight = v128.load32_splat(taps + 4 * tap, 8);
      const bytes = v128.load(first + tap * rowBytes + at);
      const low = i16x8.extend_low_i8x16_u(bytes);
      const high = i16x8.extend_high_i8x16_u(bytes);
      a = f32x4.add(a, f32x4.mul(weight, f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(low))));
      b = f32x4.add(b, f32x4.mul(weight, f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_u(low))));
      c = f32x4.add(c, f32x4.mul(weight, f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(high))));
      d = f32x4.add(d, f32x4.mul(weight, f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_u(high))));
    }
    v128.store(line + 4 * at, a);
    v128.store(line + 4 * at, b, 16);
    v128.store(line + 4 * at, c, 32);
    v128.store(line + 4 * at, d, 48);
  }
}

/** Makes one output row from a row of floats, a pixel's three channels at a time. */
function blendColumns(line: i32, taps: i32, stride: i32, width: i32, output: i32): void {
  for (let x = 0; x < width; x++, taps += 4 * stride) {
    const first = line + load<i32>(taps) * 12;
    const count = load<i32>(taps, 4);
    let sum = f32x4.splat(0.5);
    for (let tap = 0; tap < count; tap++) {
      sum = f32x4.add(sum, f32x4.mul(v128.load32_splat(taps + 4 * tap, 8), v128.load(first + 12 * tap)));
    }
    const whole = i32x4.trunc_sat_f32x4_s(sum);
    const shorts = i16x8.narrow_i32x4_s(whole, whole);
    v128.store32_lane(output + 3 * x, i8x16.narrow_i16x8_u(shorts, shorts), 0);
  }
}

export function resample(
  source: i32,
  sourceWidth: i32,
  output: i32,
  width: i32,
  height: i32,
  across: i32,
  acrossStride: i32,
  down: i32,
  downStride: i32,
  line: i32,
): void {
  for (let y = 0; y < height; y++) {
    blendRows(source, 3 * sourceWidth, down + 4 * y * downStride, line);
    blendColumns(line, across, acrossStride, width, output + 3 * y * width);
  }
}
