// The counting behind the built-in descriptor. A plane holds four floats for each pixel: haematoxylin, eosin, the
// rest, and mean optical density. Counts are 32-bit integers.

/** `tables` has, for each of the 256 values of red, green and blue, what it adds to a pixel's four floats. */
export function separate(rgb: i32, pixels: i32, tables: i32, plane: i32): void {
  for (let end = rgb + 3 * pixels; rgb < end; rgb += 3, plane += 16) {
    const red = v128.load(tables + (i32(load<u8>(rgb)) << 4));
    const green = v128.load(tables + (i32(load<u8>(rgb, 1)) << 4), 4096);
    const blue = v128.load(tables + (i32(load<u8>(rgb, 2)) << 4), 8192);
    v128.store(plane, f32x4.add(f32x4.add(red, green), blue));
  }
}

/** Replaces the plane by the means of its 2 × 2 blocks. */
export function halve(plane: i32, width: i32, height: i32): void {
  let output = plane;
  for (let y = 0; y + 1 < height; y += 2) {
    for (let x = 0; x + 1 < width; x += 2, output += 16) {
      const upper = plane + 16 * (y * width + x);
      const lower = upper + 16 * width;
      const sum = f32x4.add(
        f32x4.add(v128.load(upper), v128.load(upper, 16)),
        f32x4.add(v128.load(lower), v128.load(lower, 16)),
      );
      v128.store(output, f32x4.mul(sum, f32x4.splat(0.25)));
    }
  }
}

function count(counts: i32, bin: i32): void {
  store<i32>(counts + 4 * bin, load<i32>(counts + 4 * bin) + 1);
}

function clamp(bins: v128, last: i32): v128 {
  return i32x4.min_s(i32x4.max_s(bins, i32x4.splat(0)), i32x4.splat(last));
}

/** Two tables of 32 × 32 counts: haematoxylin by eosin, and the hue of the stained pixels, whatever their density. */
export function countColours(plane: i32, pixels: i32, amounts: i32, hues: i32): void {
  for (let end = plane + 16 * pixels; plane < end; plane += 16) {
    const pixel = v128.load(plane);
    const roots = f32x4.sqrt(f32x4.pmax(f32x4.add(pixel, f32x4(0.05, 0.2, 0, 0)), f32x4.splat(0)));
    const amount = clamp(i32x4.trunc_sat_f32x4_s(f32x4.mul(roots, f32x4(21, 27, 0, 0))), 31);
    count(amounts, 32 * i32x4.extract_lane(amount, 0) + i32x4.extract_lane(amount, 1));
    const density = f32x4.extract_lane(pixel, 3);
    if (density < 0.1) continue;
    const shares = f32x4.div(pixel, f32x4.splat(density));
    const hue = clamp(
      i32x4.trunc_sat_f32x4_s(f32x4.add(f32x4.mul(shares, f32x4(0, 16, 32, 0)), f32x4(0, 6, 10, 0))),
      31,
    );
    count(hues, 32 * i32x4.extract_lane(hue, 1) + i32x4.extract_lane(hue, 2));
  }
}

/** Four bins to an octave from `lowest`, read from the floats' own exponents and leading bits. */
function octaveBins(values: v128, lowest: f32, last: i32): v128 {
  return clamp(i32x4.shr_s(i32x4.sub(values, f32x4.splat(lowest)), 21), last);
}

function brighter(neighbour: v128, threshold: v128, bit: i32): v128 {
  return v128.and(f32x4.gt(neighbour, threshold), i32x4.splat(bit));
}

/**
 * At every `step`th pixel: 256 counts of local binary patterns of density; then for each stain 32 of the gradient's
 * length; then for each stain 32 of the Laplacian, from valleys to peaks.
 */
export function countTexture(plane: i32, width: i32, height: i32, step: i32, counts: i32): void {
  for (let y = 1; y + 1 < height; y += step) {
    for (let x = 1; x + 1 < width; x += step) {
      const left = plane + 16 * (y * width + x - 1);
      const northWest = v128.load(left - 16 * width);
      const north = v128.load(left - 16 * width, 16);
      const northEast = v128.load(left - 16 * width, 32);
      const west = v128.load(left);
      const centre = v128.load(left, 16);
      const east = v128.load(left, 32);
      const southWest = v128.load(left + 16 * width);
      const south = v128.load(left + 16 * width, 16);
      const southEast = v128.load(left + 16 * width, 32);

      // The margin keeps the noise of glass from making patterns.
      const threshold = f32x4.add(centre, f32x4.splat(0.004));
      let pattern = v128.or(brighter(northWest, threshold, 1), brighter(north, threshold, 2));
      pattern = v128.or(pattern, v128.or(brighter(northEast, threshold, 4), brighter(east, threshold, 8)));
      pattern = v128.or(pattern, v128.or(brighter(southEast, threshold, 16), brighter(south, threshold, 32)));
      pattern = v128.or(pattern, v128.or(brighter(southWest, threshold, 64), brighter(west, threshold, 128)));
      count(counts, i32x4.extract_lane(pattern, 3));

      const across = f32x4.sub(east, west);
      const down = f32x4.sub(south, north);
      const length = f32x4.sqrt(f32x4.add(f32x4.mul(across, across), f32x4.mul(down, down)));
      const gradient = octaveBins(length, 1.0 / 128, 31);
      count(counts, 256 + i32x4.extract_lane(gradient, 0));
      count(counts, 288 + i32x4.extract_lane(gradient, 1));

      const around = f32x4.add(f32x4.add(east, west), f32x4.add(south, north));
      const peak = f32x4.sub(centre, f32x4.mul(around, f32x4.splat(0.25)));
      const strength = i32x4.shr_s(octaveBins(f32x4.abs(peak), 1.0 / 256, 31), 1);
      const laplacian = i32x4.add(v128.xor(strength, i32x4.shr_s(peak, 31)), i32x4.splat(16));
      count(counts, 320 + i32x4.extract_lane(laplacian, 0));
      count(counts, 352 + i32x4.extract_lane(laplacian, 1));
    }
  }
}
