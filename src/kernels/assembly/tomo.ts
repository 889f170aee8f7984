// Parallel-beam tomography on eight slices at once. A view is one projection's bins, each of eight floats; `centre` is
// the bin on which the axis falls.
import {
  between,
  clearRim,
  high,
  length,
  low,
  PIXEL,
  project,
  reachOf,
  rowOf,
  size,
  spread,
  squaredNorm,
  trace,
} from './tomo/rays';

export { clearRim, setGrid } from './tomo/rays';

function sumOfSquares(lanes: v128): f64 {
  const a = f64x2.promote_low_f32x4(lanes);
  const b = f64x2.promote_low_f32x4(f32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  const sums = f64x2.add(f64x2.mul(a, a), f64x2.mul(b, b));
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}

/** Stores 1 / ‖a‖² for each ray a of a view, or 0 for one that only grazes the circle and would fill it with noise. */
export function weighView(weights: usize, bins: i32, centre: f64, cos: f64, sin: f64): void {
  for (let bin = 0; bin < bins; bin++) {
    const norm = trace(cos, sin, bin - centre) ? squaredNorm() : 0;
    store<f32>(weights + 4 * bin, norm > 1 ? 1 / norm : 0);
  }
}

/** Kaczmarz's step for each ray a of a view: x += relaxation · a (b − a·x) / ‖a‖². */
export function artView(
  image: usize,
  view: usize,
  bins: i32,
  centre: f64,
  cos: f64,
  sin: f64,
  weights: usize,
  relaxation: f32,
  least: f32,
): void {
  for (let bin = 0; bin < bins; bin++, view += PIXEL) {
    if (!trace(cos, sin, bin - centre)) continue;
    project(image);
    const gain = f32x4.splat(relaxation * load<f32>(weights + 4 * bin));
    const missLow = f32x4.sub(v128.load(view), low);
    const missHigh = f32x4.sub(v128.load(view, 16), high);
    spread(image, f32x4.mul(missLow, gain), f32x4.mul(missHigh, gain), f32x4.splat(least));
  }
  clearRim(image);
}

/** Gives ‖b − Ax‖² over a view. Unless `correction` is 0, adds to it Aᵀ R (b − Ax), where R divides by a ray's length. */
export function compareView(
  image: usize,
  view: usize,
  bins: i32,
  centre: f64,
  cos: f64,
  sin: f64,
  correction: usize,
): f64 {
  let sum: f64 = 0;
  for (let bin = 0; bin < bins; bin++, view += PIXEL) {
    let missLow = v128.load(view);
    let missHigh = v128.load(view, 16);
    if (trace(cos, sin, bin - centre)) {
      project(image);
      missLow = f32x4.sub(missLow, low);
      missHigh = f32x4.sub(missHigh, high);
      if (correction) {
        const gain = f32x4.splat(1 / max<f32>(length, 1));
        spread(correction, f32x4.mul(missLow, gain), f32x4.mul(missHigh, gain), f32x4.splat(-Infinity));
      }
    }
    sum += sumOfSquares(missLow) + sumOfSquares(missHigh);
  }
  return sum;
}

/** Adds to each pixel its weight in a view's rays. */
export function coverView(image: usize, bins: i32, centre: f64, cos: f64, sin: f64): void {
  const one = f32x4.splat(1);
  for (let bin = 0; bin < bins; bin++)
    if (trace(cos, sin, bin - centre)) spread(image, one, one, f32x4.splat(0));
}

/** x = max(least, x + gain · correction), with one gain for each pixel. Clears the correction. */
export function correct(image: usize, correction: usize, gains: usize, pixels: i32, least: f32): void {
  for (let half: usize = 0; half < usize(2 * pixels); half++) {
    const at = half << 4;
    const step = f32x4.mul(v128.load32_splat(gains + 4 * (half >> 1)), v128.load(correction + at));
    v128.store(image + at, f32x4.pmax(f32x4.add(v128.load(image + at), step), f32x4.splat(least)));
    v128.store(correction + at, f32x4.splat(0));
  }
}

/** out[i] = weight · Σ view[j] · taps[outputs − 1 − i + j], for an even number of outputs. */
export function filterView(out: usize, outputs: i32, view: usize, bins: i32, taps: usize, weight: f32): void {
  const scale = f32x4.splat(weight);
  for (let output = 0; output < outputs; output += 2, out += 2 * PIXEL) {
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let tap = taps + 4 * usize(outputs - 2 - output);
    for (let at = view, end = view + usize(bins) * PIXEL; at < end; at += PIXEL, tap += 4) {
      const first = v128.load32_splat(tap, 4);
      const second = v128.load32_splat(tap);
      a = f32x4.add(a, f32x4.mul(first, v128.load(at)));
      b = f32x4.add(b, f32x4.mul(first, v128.load(at, 16)));
      c = f32x4.add(c, f32x4.mul(second, v128.load(at)));
      d = f32x4.add(d, f32x4.mul(second, v128.load(at, 16)));
    }
    v128.store(out, f32x4.mul(a, scale));
    v128.store(out, f32x4.mul(b, scale), 16);
    v128.store(out, f32x4.mul(c, scale), 32);
    v128.store(out, f32x4.mul(d, scale), 48);
  }
}

/** Adds to each pixel in the circle the view's value there, interpolated linearly. The view must span the circle. */
export function smearView(image: usize, view: usize, centre: f64, cos: f64, sin: f64): void {
  const radius = size >> 1;
  const step = i64(cos * 4294967296.0);
  for (let v = -radius; v < size - radius; v++) {
    const reach = reachOf(radius, v);
    const row = rowOf(image, v);
    const end = row + usize(min(reach + 1, size - radius)) * PIXEL;
    // In 32.32 fixed point.
    let place = i64((centre - reach * cos - v * sin) * 4294967296.0);
    for (let at = row - usize(reach) * PIXEL; at < end; at += PIXEL, place += step) {
      const bin = view + usize(place >> 32) * PIXEL;
      const share = f32x4.splat(f32(i32(u32(place) >> 8)) * f32(1.0 / 16777216));
      v128.store(at, f32x4.add(v128.load(at), between(v128.load(bin), v128.load(bin, 32), share)));
      v128.store(
        at,
        f32x4.add(v128.load(at, 16), between(v128.load(bin, 16), v128.load(bin, 48), share)),
        16,
      );
    }
  }
}

/** Copies row y of each slice out of an image, `stride` bytes apart. */
export function separateRow(out: usize, stride: usize, image: usize, y: i32): void {
  let from = rowOf(image, y - (size >> 1)) - usize(size >> 1) * PIXEL;
  for (let x = 0; x < size; x += 4, out += 16, from += 4 * PIXEL) {
    transpose(out, stride, from);
    transpose(out + (stride << 2), stride, from + 16);
  }
}

function transpose(out: usize, stride: usize, from: usize): void {
  const a = f32x4.shuffle(v128.load(from), v128.load(from, 32), 0, 4, 1, 5);
  const b = f32x4.shuffle(v128.load(from), v128.load(from, 32), 2, 6, 3, 7);
  const c = f32x4.shuffle(v128.load(from, 64), v128.load(from, 96), 0, 4, 1, 5);
  const d = f32x4.shuffle(v128.load(from, 64), v128.load(from, 96), 2, 6, 3, 7);
  v128.store(out, f32x4.shuffle(a, c, 0, 1, 4, 5));
  v128.store(out + stride, f32x4.shuffle(a, c, 2, 3, 6, 7));
  v128.store(out + stride * 2, f32x4.shuffle(b, d, 0, 1, 4, 5));
  v128.store(out + stride * 3, f32x4.shuffle(b, d, 2, 3, 6, 7));
}
