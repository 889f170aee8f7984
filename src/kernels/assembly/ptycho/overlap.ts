// The constraint that every exit wave is the one probe times a window of the one object. `window` is the address of
// that window's first real part. The probe is 0 in the lanes past a row's end, so they change nothing.
import { add, CELL, im, minus, mul, plus, put, re, sub } from './complex';
import { height, objectPitch, pitch, plane, probe, wave, width } from './setting';

/** Keeps what is hardly lit from being divided by nothing, as a share of the brightest. */
const DAMPING: f64 = 1e-4;

function increase(at: usize, by: v128): void {
  v128.store(at, add(v128.load(at), by));
}

function rowBytes(): usize {
  return ((width + 3) >> 2) * CELL;
}

/** wave ← probe × object */
export function illuminate(window: usize): void {
  const p = probe,
    w = wave,
    imaginary = plane,
    bytes = rowBytes();
  for (let row: usize = 0; row < height; row++, window += objectPitch) {
    for (let at = row * pitch, end = at + bytes, o = window; at < end; at += CELL, o += 16) {
      const or = v128.load(o),
        oi = v128.load(o + imaginary),
        pr = re(p + at),
        pi = im(p + at);
      put(w + at, minus(pr, or, pi, oi), plus(pr, oi, pi, or));
    }
  }
}

/** Adds conj(probe) × wave and |probe|² to a window of the three planes of sums, and keeps the wave in `exit`. */
export function accumulateObject(sums: usize, exit: usize): void {
  const p = probe,
    w = wave,
    next = plane,
    bytes = rowBytes();
  for (let row: usize = 0; row < height; row++, sums += objectPitch) {
    for (let at = row * pitch, end = at + bytes, s = sums; at < end; at += CELL, s += 16) {
      const wr = im(w + at),
        wi = re(w + at),
        pr = re(p + at),
        pi = im(p + at);
      put(exit + at, wr, wi);
      increase(s, plus(pr, wr, pi, wi));
      increase(s + next, minus(pr, wi, pi, wr));
      increase(s + 2 * next, plus(pr, pr, pi, pi));
    }
  }
}

/** Adds conj(object) × exit wave to the frame at `sums`, and |object|² to the real parts of the frame after it. */
export function accumulateProbe(window: usize, exit: usize, sums: usize): void {
  const weights = sums + height * pitch,
    imaginary = plane,
    bytes = rowBytes();
  for (let row: usize = 0; row < height; row++, window += objectPitch) {
    for (let at = row * pitch, end = at + bytes, o = window; at < end; at += CELL, o += 16) {
      const or = v128.load(o),
        oi = v128.load(o + imaginary),
        wr = re(exit + at),
        wi = im(exit + at);
      increase(sums + at, plus(or, wr, oi, wi));
      increase(sums + at + 16, minus(or, wi, oi, wr));
      increase(weights + at, plus(or, or, oi, oi));
    }
  }
}

/** Moves a rectangle of single-precision sums into their double-precision totals. */
export function drain(sums: usize, totals: usize, rows: usize, bytes: usize, step: usize): void {
  for (; rows > 0; rows--, sums += step, totals += 2 * step) {
    for (let s = sums, t = totals; s < sums + bytes; s += 16, t += 32) {
      v128.store(t, f64x2.add(v128.load(t), f64x2.promote_low_f32x4(v128.load64_zero(s))));
      v128.store(t, f64x2.add(v128.load(t, 16), f64x2.promote_low_f32x4(v128.load64_zero(s, 8))), 16);
      v128.store(s, f32x4.splat(0));
    }
  }
}

function dampingFor(weights: usize, bytes: usize): v128 {
  let peak = f64x2.splat(1e-30);
  for (let at = weights; at < weights + bytes; at += 16) peak = f64x2.pmax(peak, v128.load(at));
  return f64x2.splat(DAMPING * max(f64x2.extract_lane(peak, 0), f64x2.extract_lane(peak, 1)));
}

/** For two numbers, value ← (total + damping × value) / (weight + damping). */
function settle(value: usize, total: usize, weight: usize, damping: v128): void {
  const pulled = f64x2.add(
    v128.load(total),
    f64x2.mul(damping, f64x2.promote_low_f32x4(v128.load64_zero(value))),
  );
  v128.store64_lane(
    value,
    f32x4.demote_f64x2_zero(f64x2.div(pulled, f64x2.add(v128.load(weight), damping))),
    0,
  );
}

/** The object that fits the exit waves best, by least squares. */
export function solveObject(object: usize, totals: usize): void {
  const weights = totals + 4 * plane;
  const damping = dampingFor(weights, 2 * plane);
  for (let at: usize = 0; at < plane; at += 8) {
    inline.always(settle(object + at, totals + 2 * at, weights + 2 * at, damping));
    inline.always(settle(object + plane + at, totals + 2 * (plane + at), weights + 2 * at, damping));
  }
}

/** Likewise the probe. */
export function solveProbe(totals: usize): void {
  const bytes = height * pitch;
  const weights = totals + 2 * bytes;
  const damping = dampingFor(weights, 2 * bytes);
  for (let at: usize = 0; at < bytes; at += 8)
    settle(probe + at, totals + 2 * at, weights + 2 * (at & ~16), damping);
}

function over(step: f32, peaks: v128): v128 {
  const low = max(f32x4.extract_lane(peaks, 0), f32x4.extract_lane(peaks, 1));
  return f32x4.splat(step / max(low, max(f32x4.extract_lane(peaks, 2), f32x4.extract_lane(peaks, 3))));
}

/** Maiden and Rodenburg's ePIE: moves object and probe towards the corrected `wave`, each by the other's conjugate. */
export function stepEpie(window: usize, objectStep: f32, probeStep: f32): void {
  const p = probe,
    w = wave,
    imaginary = plane,
    bytes = rowBytes();
  let probePeak = f32x4.splat(1e-30),
    objectPeak = probePeak;
  for (let row: usize = 0; row < height; row++) {
    for (
      let at = row * pitch, end = at + bytes, o = window + row * objectPitch;
      at < end;
      at += CELL, o += 16
    ) {
      const or = v128.load(o),
        oi = v128.load(o + imaginary),
        pr = re(p + at),
        pi = im(p + at);
      probePeak = f32x4.pmax(probePeak, plus(pr, pr, pi, pi));
      objectPeak = f32x4.pmax(objectPeak, plus(or, or, oi, oi));
    }
  }
  const alpha = over(objectStep, probePeak),
    beta = over(probeStep, objectPeak);
  for (let row: usize = 0; row < height; row++, window += objectPitch) {
    for (let at = row * pitch, end = at + bytes, o = window; at < end; at += CELL, o += 16) {
      const or = v128.load(o),
        oi = v128.load(o + imaginary),
        pr = re(p + at),
        pi = im(p + at);
      const dr = sub(im(w + at), minus(pr, or, pi, oi)),
        di = sub(re(w + at), plus(pr, oi, pi, or));
      v128.store(o, add(or, mul(alpha, plus(pr, dr, pi, di))));
      v128.store(o + imaginary, add(oi, mul(alpha, minus(pr, di, pi, dr))));
      put(p + at, add(pr, mul(beta, plus(or, dr, oi, di))), add(pi, mul(beta, minus(or, di, oi, dr))));
    }
  }
}
