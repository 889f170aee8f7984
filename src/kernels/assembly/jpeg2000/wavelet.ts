/** Stores no more than `bytes` of a vector, since another band's coefficients follow. */
export function storeSome(at: i32, vector: v128, bytes: i32): void {
  if (bytes < 16)
    vector = v128.bitselect(vector, v128.load(at), i32x4.lt_s(i32x4(0, 4, 8, 12), i32x4.splat(bytes)));
  v128.store(at, vector);
}

/** One lifting step of F.3.8, on a row: from two neighbours in `before` and `after`. Even steps change the low band. */
function lift(target: i32, before: i32, after: i32, bytes: i32, step: i32, reversible: bool): void {
  const irreversible: f32 =
    step == 0 ? -0.44350685 : step == 1 ? -0.8829111 : step == 2 ? 0.05298012 : 1.5861343;
  // -floor((sum + 2) / 4) is floor((1 - sum) / 4).
  const weight = f32x4.splat(reversible ? (step == 0 ? -0.25 : 0.5) : irreversible);
  const bias = f32x4.splat(step == 0 ? 0.25 : 0);
  for (; bytes >= 64 && !reversible; bytes -= 64, target += 64, before += 64, after += 64) {
    const first = f32x4.mul(f32x4.add(v128.load(before), v128.load(after)), weight);
    const second = f32x4.mul(f32x4.add(v128.load(before, 16), v128.load(after, 16)), weight);
    const third = f32x4.mul(f32x4.add(v128.load(before, 32), v128.load(after, 32)), weight);
    const fourth = f32x4.mul(f32x4.add(v128.load(before, 48), v128.load(after, 48)), weight);
    v128.store(target, f32x4.add(v128.load(target), first));
    v128.store(target, f32x4.add(v128.load(target, 16), second), 16);
    v128.store(target, f32x4.add(v128.load(target, 32), third), 32);
    v128.store(target, f32x4.add(v128.load(target, 48), fourth), 48);
  }
  for (let at = 0; at < bytes; at += 16) {
    let change = f32x4.mul(f32x4.add(v128.load(before + at), v128.load(after + at)), weight);
    if (reversible) change = f32x4.floor(f32x4.add(change, bias));
    inline.always(storeSome(target + at, f32x4.add(v128.load(target + at), change), bytes - at));
  }
}

function copyScaled(to: i32, from: i32, bytes: i32, factor: f32): void {
  for (let at = 0; at < bytes; at += 16)
    v128.store(to + at, f32x4.mul(v128.load(from + at), f32x4.splat(factor)));
}

/**
 * One level of the inverse wavelet transform, in place. Each row holds its low band and then its high band; even
 * rows are vertically low. `line` has room for a row and 128 bytes.
 */
export function synthesize(
  plane: i32,
  rowBytes: i32,
  width: i32,
  height: i32,
  reversible: bool,
  line: i32,
): void {
  const steps = reversible ? 2 : 4;
  const gain: f32 = reversible ? 1 : 1.2301741;
  const lowBytes = 4 * ((width + 1) >> 1);
  const highBytes = 4 * (width >> 1);
  const low = line;
  const high = line + lowBytes + 48;
  // The vertical steps follow a few rows behind, while those are still in the cache.
  for (let y = 0; y < height + steps + 1; y++) {
    if (y < height) {
      const row = plane + y * rowBytes;
      const rowGain: f32 = height == 1 ? 1 : y & 1 ? 1 / gain : gain;
      copyScaled(low, row, lowBytes, width == 1 ? rowGain : rowGain * gain);
      copyScaled(high, row + lowBytes, highBytes, rowGain / gain);
      for (let step = 0; step < steps && width > 1; step += 2) {
        store<f32>(high - 4, load<f32>(high));
        store<f32>(high + highBytes, load<f32>(high + highBytes - 4));
        lift(low, high - 4, high, lowBytes, step, reversible);
        store<f32>(low + lowBytes, load<f32>(low + lowBytes - 4));
        lift(high, low, low + 4, highBytes, step + 1, reversible);
      }
      let at = 0;
      for (; at + 16 <= highBytes; at += 16) {
        const even = v128.load(low + at);
        const odd = v128.load(high + at);
        v128.store(row + 2 * at, v128.shuffle<f32>(even, odd, 0, 4, 1, 5));
        v128.store(row + 2 * at, v128.shuffle<f32>(even, odd, 2, 6, 3, 7), 16);
      }
      if (at < lowBytes) {
        const even = v128.load(low + at);
        const odd = v128.load(high + at);
        storeSome(row + 2 * at, v128.shuffle<f32>(even, odd, 0, 4, 1, 5), 4 * width - 2 * at);
        storeSome(row + 2 * at + 16, v128.shuffle<f32>(even, odd, 2, 6, 3, 7), 4 * width - 2 * at - 16);
      }
    }
    for (let step = 0; step < steps && y & 1 && height > 1; step++) {
      const target = y - 1 - step;
      if (target < 0 || target >= height) continue;
      const above = plane + rowBytes * abs(target - 1);
      const below = plane + rowBytes * (target + 1 < height ? target + 1 : target - 1);
      lift(plane + rowBytes * target, above, below, 4 * width, step, reversible);
    }
  }
}
