// The two products of a linear model, X·w and Xᵀ·r, for rows of floats. They come in fours, and `width` is a multiple of 16.
export { accumulateBytes, fixWeights, packBytes, projectBytes } from './linear/bytes';

function sum32(lanes: v128): f64 {
  const pairs = f64x2.add(
    f64x2.promote_low_f32x4(lanes),
    f64x2.promote_low_f32x4(f32x4.shuffle(lanes, lanes, 2, 3, 0, 1)),
  );
  return f64x2.extract_lane(pairs, 0) + f64x2.extract_lane(pairs, 1);
}

function pair(a: v128, b: v128, c: v128, d: v128): v128 {
  return f32x4.add(f32x4.mul(a, b), f32x4.mul(c, d));
}

function products(at: i32, w0: v128, w1: v128): v128 {
  return pair(v128.load(at), w0, v128.load(at, 16), w1);
}

/** Each row's product with the weights, as a double. */
export function project(rows: i32, count: i32, width: i32, weights: i32, out: i32): void {
  const stride = 4 * width;
  for (let row = 0; row < count; row += 4, out += 32) {
    let at = rows + row * stride;
    let s0 = f32x4.splat(0),
      s1 = s0,
      s2 = s0,
      s3 = s0;
    for (let w = weights, end = weights + stride; w < end; w += 32, at += 32) {
      const w0 = v128.load(w),
        w1 = v128.load(w, 16);
      s0 = f32x4.add(s0, inline.always(products(at, w0, w1)));
      s1 = f32x4.add(s1, inline.always(products(at + stride, w0, w1)));
      s2 = f32x4.add(s2, inline.always(products(at + 2 * stride, w0, w1)));
      s3 = f32x4.add(s3, inline.always(products(at + 3 * stride, w0, w1)));
    }
    store<f64>(out, sum32(s0));
    store<f64>(out, sum32(s1), 8);
    store<f64>(out, sum32(s2), 16);
    store<f64>(out, sum32(s3), 24);
  }
}

/** Adds each row, times its factor (a double), to the floats of `sums`. */
export function accumulate(rows: i32, count: i32, width: i32, factors: i32, sums: i32): void {
  const stride = 4 * width;
  for (let row = 0; row < count; row += 4, factors += 32) {
    const f0 = f32x4.splat(<f32>load<f64>(factors)),
      f1 = f32x4.splat(<f32>load<f64>(factors, 8));
    const f2 = f32x4.splat(<f32>load<f64>(factors, 16)),
      f3 = f32x4.splat(<f32>load<f64>(factors, 24));
    for (let sum = sums, at = rows + row * stride, end = sums + stride; sum < end; sum += 16, at += 16) {
      const first = pair(v128.load(at), f0, v128.load(at + stride), f1);
      const second = pair(v128.load(at + 2 * stride), f2, v128.load(at + 3 * stride), f3);
      v128.store(sum, f32x4.add(v128.load(sum), f32x4.add(first, second)));
    }
  }
}

export function subtract(floats: i32, width: i32, origin: i32, out: i32): void {
  for (let at = 0; at < 4 * width; at += 16)
    v128.store(out + at, f32x4.sub(v128.load(floats + at), v128.load(origin + at)));
}

/** The product of floats with doubles. */
export function dot(floats: i32, width: i32, doubles: i32): f64 {
  let s0 = f64x2.splat(0),
    s1 = s0,
    s2 = s0,
    s3 = s0;
  for (const end = floats + 4 * width; floats < end; floats += 32, doubles += 64) {
    s0 = f64x2.add(s0, f64x2.mul(widened(floats), v128.load(doubles)));
    s1 = f64x2.add(s1, f64x2.mul(widened(floats + 8), v128.load(doubles, 16)));
    s2 = f64x2.add(s2, f64x2.mul(widened(floats + 16), v128.load(doubles, 32)));
    s3 = f64x2.add(s3, f64x2.mul(widened(floats + 24), v128.load(doubles, 48)));
  }
  const sum = f64x2.add(f64x2.add(s0, s1), f64x2.add(s2, s3));
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
}

/** Adds floats, times a factor, to doubles. */
export function addScaled(floats: i32, width: i32, factor: f64, doubles: i32): void {
  const by = f64x2.splat(factor);
  for (const end = floats + 4 * width; floats < end; floats += 16, doubles += 32) {
    v128.store(doubles, f64x2.add(v128.load(doubles), f64x2.mul(widened(floats), by)));
    v128.store(doubles, f64x2.add(v128.load(doubles, 16), f64x2.mul(widened(floats + 8), by)), 16);
  }
}

function widened(at: i32): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(at));
}
