// One ray through eight slices at once, by Joseph's method: at each row (or column) that the ray crosses, it takes from
// the two nearest pixels in linear shares. A pixel is eight floats, one for each slice, so a ray is followed once for all.

export const PIXEL: usize = 32;
/** Images have this many pixels all round the slice, in which rays may end. */
const MARGIN: i32 = 4;
/** A ray's place across its steps is in fixed point, with this many bits of fraction. */
const FRACTION: u32 = 19;
/** Shares come from a table of 1,024, since a load leaves the vector units free and a conversion doesn't. */
const SHARE_BITS: u32 = 10;

let shares: usize = 0;
export let size: i32 = 0;
let pitch: i32 = 0;

// The ray that was last traced.
let firstLine: usize = 0;
let endLine: usize = 0;
let along: usize = 0;
let across: usize = 0;
let firstPlace: u32 = 0;
let placeStep: u32 = 0;
let stepLength: f32 = 0;
export let length: f32 = 0;

export function setGrid(shareTable: usize, side: i32, rowPixels: i32): void {
  shares = shareTable;
  size = side;
  pitch = rowPixels;
  for (let at = 0; at < 1 << SHARE_BITS; at++) store<f32>(shares + 4 * at, f32(at) / f32(1 << SHARE_BITS));
}

function shareAt(table: usize, place: u32): usize {
  return table + ((place >> (FRACTION - SHARE_BITS - 2)) & ((4 << SHARE_BITS) - 4));
}

/** Traces x cos + y sin = s, with y up, as far as it can touch the inscribed circle. False if it misses. */
export function trace(cos: f64, sin: f64, s: f64): bool {
  const steep = abs(cos) >= abs(sin);
  const start = steep ? s / cos : -s / sin;
  const slope = steep ? sin / cos : cos / sin;
  const radius = size >> 1;
  const stretch = 1 + slope * slope;
  const room = stretch * f64(radius + 1) * f64(radius + 1) - start * start;
  if (room <= 0) return false;
  const first = i32(ceil((-start * slope - sqrt(room)) / stretch));
  const steps = i32(floor((-start * slope + sqrt(room)) / stretch)) + 1 - first;
  along = (steep ? usize(pitch) : 1) * PIXEL;
  across = (usize(pitch) + 1) * PIXEL - along;
  firstLine = usize(first + radius + MARGIN) * along;
  endLine = firstLine + usize(steps) * along;
  const unit = f64(1 << FRACTION);
  firstPlace = u32((start + slope * first + radius + MARGIN) * unit) + (1 << (FRACTION - SHARE_BITS - 1));
  placeStep = u32(i32(nearest(slope * unit)));
  stepLength = f32(sqrt(stretch));
  length = stepLength * f32(steps);
  return steps > 0;
}

/** The sum of the ray's squared weights. */
export function squaredNorm(): f32 {
  let sum: f32 = 0;
  for (let line = firstLine, place = firstPlace; line < endLine; line += along, place += placeStep) {
    const share = load<f32>(shareAt(shares, place));
    sum += 1 - 2 * share * (1 - share);
  }
  return sum * stepLength * stepLength;
}

export function between(from: v128, to: v128, share: v128): v128 {
  return f32x4.add(from, f32x4.mul(share, f32x4.sub(to, from)));
}

/** What `project` found, for slices 0 to 3 and 4 to 7. */
export let low = f32x4.splat(0);
export let high = f32x4.splat(0);

/** Sums an image along the ray. */
export function project(image: usize): void {
  // The compiler would read a global again at every step.
  const end = image + endLine,
    stride = along,
    gap = across,
    step = placeStep,
    table = shares;
  let sumLow = f32x4.splat(0);
  let sumHigh = sumLow;
  for (let line = image + firstLine, place = firstPlace; line < end; line += stride, place += step) {
    const near = line + usize(place >> FRACTION) * gap;
    const far = near + gap;
    const share = v128.load32_splat(shareAt(table, place));
    sumLow = f32x4.add(sumLow, between(v128.load(near), v128.load(far), share));
    sumHigh = f32x4.add(sumHigh, between(v128.load(near, 16), v128.load(far, 16), share));
  }
  low = f32x4.mul(sumLow, f32x4.splat(stepLength));
  high = f32x4.mul(sumHigh, f32x4.splat(stepLength));
}

/** Adds the ray's weights, times an amount for each slice, to an image. No value that it meets stays below `least`. */
export function spread(image: usize, amountLow: v128, amountHigh: v128, least: v128): void {
  const end = image + endLine,
    stride = along,
    gap = across,
    step = placeStep,
    table = shares;
  const allLow = f32x4.mul(amountLow, f32x4.splat(stepLength));
  const allHigh = f32x4.mul(amountHigh, f32x4.splat(stepLength));
  for (let line = image + firstLine, place = firstPlace; line < end; line += stride, place += step) {
    const near = line + usize(place >> FRACTION) * gap;
    const far = near + gap;
    const share = v128.load32_splat(shareAt(table, place));
    const farLow = f32x4.mul(share, allLow);
    const farHigh = f32x4.mul(share, allHigh);
    // All loads come before the stores, since a processor may hold a load back until earlier stores are placed.
    const a = f32x4.add(v128.load(near), f32x4.sub(allLow, farLow));
    const b = f32x4.add(v128.load(near, 16), f32x4.sub(allHigh, farHigh));
    const c = f32x4.add(v128.load(far), farLow);
    const d = f32x4.add(v128.load(far, 16), farHigh);
    v128.store(near, f32x4.pmax(a, least));
    v128.store(near, f32x4.pmax(b, least), 16);
    v128.store(far, f32x4.pmax(c, least));
    v128.store(far, f32x4.pmax(d, least), 16);
  }
}

/** How far the circle of this radius reaches to either side in row v; -1 where it has no pixel. */
export function reachOf(radius: i32, v: i32): i32 {
  return abs(v) > radius ? -1 : i32(sqrt(f64(radius * radius - v * v)));
}

/** The address of the pixel that is v rows below the axis. */
export function rowOf(image: usize, v: i32): usize {
  const middle = (size >> 1) + MARGIN;
  return image + usize((middle + v) * pitch + middle) * PIXEL;
}

/** Clears what rays left just outside the circle. That is cheaper than testing each of their steps. */
export function clearRim(image: usize): void {
  const radius = size >> 1;
  const last = size - 1 - radius;
  for (let v = -radius - 2; v <= radius + 2; v++) {
    const inner = v > last ? -1 : reachOf(radius, v);
    const outer = reachOf(radius + 3, v);
    clear(rowOf(image, v), -outer, -inner);
    clear(rowOf(image, v), min(inner, last) + 1, outer + 1);
  }
}

function clear(row: usize, start: i32, end: i32): void {
  for (let u = start; u < end; u++) {
    v128.store(row + usize(u) * PIXEL, f32x4.splat(0));
    v128.store(row + usize(u) * PIXEL, f32x4.splat(0), 16);
  }
}
