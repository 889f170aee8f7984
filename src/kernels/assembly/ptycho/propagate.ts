// Carries `wave` to the detector and back. Each strip is transformed, changed and transformed back while it is in the
// first-level cache. A wave that comes back has its real and imaginary parts swapped.
import { add, CELL, im, minus, mul, plus, put, re, sub } from './complex';
import { transform } from './fft';
import {
  columnPlan,
  columnStrips,
  height,
  line,
  otherLine,
  pitch,
  rowPlan,
  rowStrips,
  transfer,
  wave,
  width,
} from './setting';

/** The extra cells keep strips from sharing cache sets. */
function stripBytes(length: usize): usize {
  return (((length + 3) & ~3) + 2) * CELL;
}

function transposeBlock(from: usize, to: usize): void {
  const a = v128.load(from),
    b = v128.load(from, 32),
    c = v128.load(from, 64),
    d = v128.load(from, 96);
  const abLow = v128.shuffle<f32>(a, b, 0, 4, 1, 5),
    abHigh = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const cdLow = v128.shuffle<f32>(c, d, 0, 4, 1, 5),
    cdHigh = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<f64>(abLow, cdLow, 0, 2));
  v128.store(to, v128.shuffle<f64>(abLow, cdLow, 1, 3), 32);
  v128.store(to, v128.shuffle<f64>(abHigh, cdHigh, 0, 2), 64);
  v128.store(to, v128.shuffle<f64>(abHigh, cdHigh, 1, 3), 96);
}

/** Transforms a strip, and deals it out to cells `at` to `at` + 3 of the strips that cross it, which are `across` long. */
function transformAcross(plan: usize, x: usize, xStep: usize, strips: usize, at: usize, across: usize): void {
  transform(plan, x, xStep, otherLine, CELL);
  const end = otherLine + load<usize>(plan) * CELL;
  for (let pad = end; pad < end + 3 * CELL; pad += CELL) put(pad, f32x4.splat(0), f32x4.splat(0));
  const step = stripBytes(across);
  for (let from = otherLine, to = strips + at * CELL; from < end; from += 4 * CELL, to += step) {
    inline.always(transposeBlock(from, to));
    inline.always(transposeBlock(from + 16, to + 16));
  }
}

/** The middle of a Fresnel propagation, from row strips to column strips: forwards for 1, backwards for −1. */
function applyTransfer(direction: f32): void {
  const sign = f32x4.splat(direction);
  for (let row: usize = 0, h = transfer; row < height; row += 4) {
    transform(rowPlan, rowStrips + (row >> 2) * stripBytes(width), CELL, line, CELL);
    for (let at = line, end = line + width * CELL; at < end; at += CELL, h += CELL) {
      const c = re(h),
        s = mul(sign, im(h)),
        real = re(at),
        imaginary = im(at);
      put(at, plus(real, s, imaginary, c), minus(real, c, imaginary, s));
    }
    transformAcross(rowPlan, line, CELL, columnStrips, row, height);
  }
}

function leaveSample(): void {
  for (let column: usize = 0; column < width; column += 4)
    transformAcross(columnPlan, wave + (column >> 2) * CELL, pitch, rowStrips, column, width);
  if (transfer) applyTransfer(1);
}

function reachSample(): void {
  if (transfer) applyTransfer(-1);
  for (let strip: usize = 0; strip * 4 < width; strip++)
    transform(columnPlan, columnStrips + strip * stripBytes(height), CELL, wave + strip * CELL, pitch);
}

/** Puts one of the detector's strips in `line`. */
function reachDetector(strip: usize): void {
  if (transfer) transform(columnPlan, columnStrips + strip * stripBytes(height), CELL, line, CELL);
  else transform(rowPlan, rowStrips + strip * stripBytes(width), CELL, line, CELL);
}

function leaveDetector(strip: usize, from: usize): void {
  if (transfer) transformAcross(columnPlan, from, CELL, rowStrips, 4 * strip, width);
  else transformAcross(rowPlan, from, CELL, columnStrips, 4 * strip, height);
}

function stripCount(): usize {
  return ((transfer ? width : height) + 3) >> 2;
}

function stripLength(): usize {
  return transfer ? height : width;
}

/** Makes the far field's transform unitary. The transfer function has its own factor. */
function unitaryScale(): v128 {
  return f32x4.splat(transfer ? 1 : 1 / sqrt<f32>(<f32>(height * width)));
}

function total(v: v128): f64 {
  return (
    <f64>f32x4.extract_lane(v, 0) +
    f32x4.extract_lane(v, 1) +
    f32x4.extract_lane(v, 2) +
    f32x4.extract_lane(v, 3)
  );
}

/** A negative amplitude marks a pixel that measured nothing. */
function squaredGap(real: v128, imaginary: v128, amplitude: v128): v128 {
  const gap = sub(f32x4.sqrt(plus(real, real, imaginary, imaginary)), amplitude);
  return v128.andnot(mul(gap, gap), i32x4.shr_s(amplitude, 31));
}

/** Σ (|wave at the detector| − amplitude)². */
export function misfit(amplitudes: usize): f64 {
  const scale = unitaryScale();
  let sum: f64 = 0;
  leaveSample();
  for (let strip: usize = 0; strip < stripCount(); strip++) {
    reachDetector(strip);
    let gaps = f32x4.splat(0);
    for (let at = line, end = line + stripLength() * CELL; at < end; at += CELL, amplitudes += 16)
      gaps = add(
        gaps,
        inline.always(squaredGap(mul(scale, re(at)), mul(scale, im(at)), v128.load(amplitudes))),
      );
    sum += total(gaps);
  }
  return sum;
}

/**
 * One step of RAAR, W ← β(W + M(2E − W)) + (1 − 2β)E, where E is `wave` at the detector and M gives a wave the measured
 * amplitudes. If `fresh`, W starts as E. Leaves W at the sample in `wave`, and gives E's misfit: keeping `iterate` at
 * the detector is what makes that cost no transform of its own.
 */
export function constrain(amplitudes: usize, iterate: usize, beta: f32, fresh: bool): f64 {
  const scale = unitaryScale();
  const b = f32x4.splat(beta),
    rest = f32x4.splat(1 - 2 * beta),
    one = f32x4.splat(1),
    tiny = f32x4.splat(1e-30);
  let sum: f64 = 0;
  leaveSample();
  for (let strip: usize = 0; strip < stripCount(); strip++) {
    reachDetector(strip);
    let gaps = f32x4.splat(0);
    for (
      let at = line, end = line + stripLength() * CELL;
      at < end;
      at += CELL, amplitudes += 16, iterate += CELL
    ) {
      const amplitude = v128.load(amplitudes);
      const er = mul(scale, re(at)),
        ei = mul(scale, im(at));
      gaps = add(gaps, inline.always(squaredGap(er, ei, amplitude)));
      let wr = er,
        wi = ei;
      if (!fresh) {
        wr = re(iterate);
        wi = im(iterate);
      }
      const zr = sub(add(er, er), wr),
        zi = sub(add(ei, ei), wi);
      const ratio = f32x4.div(amplitude, f32x4.sqrt(add(plus(zr, zr, zi, zi), tiny)));
      const gain = v128.bitselect(one, ratio, i32x4.shr_s(amplitude, 31));
      wr = plus(b, add(wr, mul(gain, zr)), rest, er);
      wi = plus(b, add(wi, mul(gain, zi)), rest, ei);
      put(iterate, wr, wi);
      put(at, mul(scale, wi), mul(scale, wr));
    }
    sum += total(gaps);
    leaveDetector(strip, line);
  }
  reachSample();
  return sum;
}

/** Puts in `wave` what gives this field at the detector, up to a constant factor. */
export function backPropagate(field: usize): void {
  for (let strip: usize = 0; strip < stripCount(); strip++) {
    for (let at = line, end = line + stripLength() * CELL; at < end; at += CELL, field += CELL)
      put(at, im(field), re(field));
    leaveDetector(strip, line);
  }
  reachSample();
}
