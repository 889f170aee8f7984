// One ray through eight slices at once, by Joseph's method: at each row (or column) that the ray crosses, it takes from
// the two nearest pixels in linear shares. A pixel is eight floats, one for each slice, so a ray is traced once for all.

export const PIXEL: usize = 32;
/** A ray's table has three columns, this far apart: each step's offset, its near pixel's weight and its far one's. */
const WEIGHTS: usize = 34_048;

let table: usize = 0;
let size: i32 = 0;
let pitch: i32 = 0;

/** Of the ray that was last traced: where its table ends, the bytes between a step's two pixels, and sums of weights. */
let tableEnd: usize = 0;
let across: usize = 0;
export let squaredNorm: f32 = 0;
export let length: f32 = 0;

/** Images have `rowPixels` pixels a row, and a margin of four pixels all round. */
export function setGrid(rayTable: usize, side: i32, rowPixels: i32): void {
  table = rayTable;
  size = side;
  pitch = rowPixels;
}

function sumOf(lanes: v128): f32 {
  const pairs = f32x4.add(lanes, f32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** Traces x cos + y sin = s, with y up. Pixels outside the inscribed circle get no weight. False if it meets none. */
export function trace(cos: f64, sin: f64, s: f64): bool {
  const steep = abs(cos) >= abs(sin);
  const start = steep ? s / cos : -s / sin;
  const slope = steep ? sin / cos : cos / sin;
  const radius = size >> 1;
  const stretch = 1 + slope * slope;
  const room = stretch * f64(radius + 1) * f64(radius + 1) - start * start;
  if (room <= 0) return false;
  const first = max(-radius, i32(ceil((-start * slope - sqrt(room)) / stretch)));
  const last = min(size - 1 - radius, i32(floor((-start * slope + sqrt(room)) / stretch)));
  const alongPixels = steep ? pitch : 1;
  const acrossPixels = steep ? 1 : pitch;
  across = usize(acrossPixels) * PIXEL;

  const one = f32x4.splat(1);
  const weight = f32x4.splat(f32(sqrt(stretch)));
  const limit = f32x4.splat(f32(radius * radius));
  const edge = f32x4.splat(f32(size - radius));
  const end = f32x4.splat(f32(last));
  const starts = f32x4.splat(f32(start));
  const slopes = f32x4.splat(f32(slope));
  const four = f32x4.splat(4);
  // Adding 1.5 × 2²³ leaves a whole number in a float's low bits, and `middle` takes the other bits away.
  const magic = f32x4.splat(12582912);
  const alongs = i32x4.splat(alongPixels);
  const acrosses = i32x4.splat(acrossPixels);
  const middle = i32x4.splat((radius + 4) * (pitch + 1) - 0x4b400000 * (pitch + 1));
  let steps = f32x4.add(f32x4.splat(f32(first)), f32x4(0, 1, 2, 3));
  let squares = f32x4.splat(0);
  let sums = squares;
  let at = table;
  for (let step = first; step <= last; step += 4, at += 16) {
    const t = f32x4.pmin(steps, end);
    const place = f32x4.add(starts, f32x4.mul(slopes, t));
    const near = f32x4.floor(place);
    const far = f32x4.add(near, one);
    const left = f32x4.sub(limit, f32x4.mul(t, t));
    const whole = v128.and(weight, f32x4.le(steps, end));
    const share = f32x4.mul(f32x4.sub(place, near), whole);
    const w0 = v128.and(f32x4.sub(whole, share), inside(near, left, edge));
    const w1 = v128.and(share, inside(far, left, edge));
    const pixel = i32x4.add(
      i32x4.mul(f32x4.add(t, magic), alongs),
      i32x4.mul(f32x4.add(near, magic), acrosses),
    );
    v128.store(at, i32x4.shl(i32x4.add(pixel, middle), 5));
    v128.store(at, w0, WEIGHTS);
    v128.store(at, w1, 2 * WEIGHTS);
    squares = f32x4.add(squares, f32x4.add(f32x4.mul(w0, w0), f32x4.mul(w1, w1)));
    sums = f32x4.add(sums, f32x4.add(w0, w1));
    steps = f32x4.add(steps, four);
  }
  tableEnd = table + usize(max(0, last - first + 1)) * 4;
  squaredNorm = sumOf(squares);
  length = sumOf(sums);
  return length > 0;
}

function inside(place: v128, left: v128, edge: v128): v128 {
  return v128.and(f32x4.le(f32x4.mul(place, place), left), f32x4.lt(place, edge));
}

/** What `project` found, for slices 0 to 3 and 4 to 7. */
export let low = f32x4.splat(0);
export let high = f32x4.splat(0);

/** Sums an image along the ray. */
export function project(image: usize): void {
  const end = tableEnd;
  const gap = across;
  let sumLow = f32x4.splat(0);
  let sumHigh = sumLow;
  for (let at = table; at < end; at += 4) {
    const near = image + load<u32>(at);
    const far = near + gap;
    const w0 = v128.load32_splat(at, WEIGHTS);
    const w1 = v128.load32_splat(at, 2 * WEIGHTS);
    sumLow = f32x4.add(sumLow, f32x4.add(f32x4.mul(w0, v128.load(near)), f32x4.mul(w1, v128.load(far))));
    sumHigh = f32x4.add(
      sumHigh,
      f32x4.add(f32x4.mul(w0, v128.load(near, 16)), f32x4.mul(w1, v128.load(far, 16))),
    );
  }
  low = sumLow;
  high = sumHigh;
}

/** Adds the ray's weights, times an amount for each slice, to an image. No value that it meets stays below `least`. */
export function spread(image: usize, amountLow: v128, amountHigh: v128, least: v128): void {
  const end = tableEnd;
  const gap = across;
  for (let at = table; at < end; at += 4) {
    const near = image + load<u32>(at);
    const far = near + gap;
    const w0 = v128.load32_splat(at, WEIGHTS);
    const w1 = v128.load32_splat(at, 2 * WEIGHTS);
    v128.store(near, f32x4.pmax(f32x4.add(v128.load(near), f32x4.mul(w0, amountLow)), least));
    v128.store(near, f32x4.pmax(f32x4.add(v128.load(near, 16), f32x4.mul(w0, amountHigh)), least), 16);
    v128.store(far, f32x4.pmax(f32x4.add(v128.load(far), f32x4.mul(w1, amountLow)), least));
    v128.store(far, f32x4.pmax(f32x4.add(v128.load(far, 16), f32x4.mul(w1, amountHigh)), least), 16);
  }
}
