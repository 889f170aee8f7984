// Channel c is read from sample `start + scale · (its two entries of the table)` onwards, for `length` samples, and
// `weights` is 1 for those and 0 for the rest of the last 32. `links` has three words for each channel: its antennas'
// offsets in a block of the table, and the address of its `count` samples, after which lie enough zeros. `start` is 0 or more.
import { pairEnergy } from './spectra';

const CURSOR: usize = 12;
/** Adding 2⁵² leaves a whole number in the low bits, without the checks of a conversion. */
const WHOLE: f64 = 4503599627370496;

/**
 * Stores for each channel the address of its first sample, the share that the next one has, and how many bytes of its
 * record are left. Gives the most of those.
 */
function align(
  cursors: usize,
  end: usize,
  entry: usize,
  links: usize,
  start: f64,
  scale: f64,
  count: i32,
): i32 {
  let most = 0;
  for (; cursors < end; cursors += CURSOR, links += 12) {
    const delay = load<f32>(entry + load<usize>(links)) + load<f32>(entry + load<usize>(links, 4));
    const place = start + scale * f64(delay);
    const whole = i32(reinterpret<i64>(floor(place) + WHOLE));
    const left = (count - whole) << 2;
    store<usize>(cursors, load<usize>(links, 8) + usize(whole << 2));
    store<f32>(cursors, f32(place - f64(whole)), 4);
    store<i32>(cursors, left, 8);
    most = max(most, left);
  }
  return most;
}

function read(at: usize, share: v128, interpolates: bool): v128 {
  const here = v128.load(at);
  return interpolates ? f32x4.add(here, f32x4.mul(share, f32x4.sub(v128.load(at, 4), here))) : here;
}

function weighed(a: v128, b: v128, weights: usize): v128 {
  return f32x4.add(
    f32x4.mul(f32x4.mul(a, a), v128.load(weights)),
    f32x4.mul(f32x4.mul(b, b), v128.load(weights, 16)),
  );
}

function total(lanes: v128): f32 {
  return (
    f32x4.extract_lane(lanes, 0) +
    f32x4.extract_lane(lanes, 1) +
    f32x4.extract_lane(lanes, 2) +
    f32x4.extract_lane(lanes, 3)
  );
}

function energyOf(
  cursors: usize,
  end: usize,
  plane: usize,
  weights: usize,
  bytes: i32,
  interpolates: bool,
): f32 {
  const zero = f32x4.splat(0);
  let energy = zero;
  for (let offset = 0; offset < bytes; offset += 128) {
    let a = zero,
      b = zero,
      c = zero,
      d = zero,
      e = zero,
      f = zero,
      g = zero,
      h = zero;
    for (let cursor = cursors; cursor < end; cursor += CURSOR) {
      if (load<i32>(cursor, 8) <= offset) continue;
      const at = load<usize>(cursor) + plane + offset;
      const share = v128.load32_splat(cursor, 4);
      if (interpolates) {
        a = f32x4.add(a, read(at, share, true));
        b = f32x4.add(b, read(at + 16, share, true));
        c = f32x4.add(c, read(at + 32, share, true));
        d = f32x4.add(d, read(at + 48, share, true));
        e = f32x4.add(e, read(at + 64, share, true));
        f = f32x4.add(f, read(at + 80, share, true));
        g = f32x4.add(g, read(at + 96, share, true));
        h = f32x4.add(h, read(at + 112, share, true));
      } else {
        a = f32x4.add(a, v128.load(at));
        b = f32x4.add(b, v128.load(at, 16));
        c = f32x4.add(c, v128.load(at, 32));
        d = f32x4.add(d, v128.load(at, 48));
        e = f32x4.add(e, v128.load(at, 64));
        f = f32x4.add(f, v128.load(at, 80));
        g = f32x4.add(g, v128.load(at, 96));
        h = f32x4.add(h, v128.load(at, 112));
      }
    }
    const weight = weights + offset;
    const first = f32x4.add(weighed(a, b, weight), weighed(c, d, weight + 32));
    energy = f32x4.add(
      energy,
      f32x4.add(first, f32x4.add(weighed(e, f, weight + 64), weighed(g, h, weight + 96))),
    );
  }
  return total(energy);
}

function entryOf(table: usize, antennas: i32, point: i32): usize {
  return table + usize((point >> 3) * antennas * 32 + (point & 7) * 4);
}

/** Imaginary parts lie `plane` bytes after the real ones, unless that is 0. */
export function sumTraces(
  out: usize,
  table: usize,
  points: i32,
  antennas: i32,
  links: usize,
  channels: i32,
  count: i32,
  plane: usize,
  start: f64,
  scale: f64,
  weights: usize,
  length: i32,
  cursors: usize,
  interpolates: bool,
): void {
  const end = cursors + CURSOR * usize(channels);
  for (let point = 0; point < points; point++, out += 4) {
    const bytes = min(
      length << 2,
      inline.always(align(cursors, end, entryOf(table, antennas, point), links, start, scale, count)),
    );
    let energy: f32 = 0;
    for (let part: usize = 0; part <= plane; part += max<usize>(plane, 1)) {
      if (interpolates) energy += inline.always(energyOf(cursors, end, part, weights, bytes, true));
      else energy += inline.always(energyOf(cursors, end, part, weights, bytes, false));
    }
    store<f32>(out, energy);
  }
}

export function multiplyTraces(
  out: usize,
  table: usize,
  points: i32,
  antennas: i32,
  links: usize,
  channels: i32,
  count: i32,
  plane: usize,
  start: f64,
  scale: f64,
  weights: usize,
  length: i32,
  cursors: usize,
): void {
  const end = cursors + CURSOR * usize(channels);
  const zero = f32x4.splat(0);
  for (let point = 0; point < points; point++, out += 4) {
    const bytes = min(
      length << 2,
      inline.always(align(cursors, end, entryOf(table, antennas, point), links, start, scale, count)),
    );
    let energy = zero;
    for (let offset = 0; offset < bytes; offset += 16) {
      let real = zero,
        imaginary = zero,
        squares = zero,
        products = zero;
      for (let cursor = cursors; cursor < end; cursor += CURSOR) {
        const at = load<usize>(cursor) + offset;
        const share = v128.load32_splat(cursor, 4);
        const a = read(at, share, true);
        real = f32x4.add(real, a);
        squares = f32x4.add(squares, f32x4.mul(a, a));
        if (!plane) continue;
        const b = read(at + plane, share, true);
        imaginary = f32x4.add(imaginary, b);
        squares = f32x4.sub(squares, f32x4.mul(b, b));
        products = f32x4.add(products, f32x4.mul(a, b));
      }
      const each = inline.always(pairEnergy(real, imaginary, squares, f32x4.add(products, products)));
      energy = f32x4.add(energy, f32x4.mul(each, v128.load(weights + offset)));
    }
    store<f32>(out, total(energy));
  }
}
