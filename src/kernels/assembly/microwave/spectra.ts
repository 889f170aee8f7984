// A channel's phase is the product of its antennas' phases, so Σ S·exp(2πif(τa + τb)) = Σa Ea Σb Sab Eb. That takes
// one product for each channel and no exponential.

/** For four points of one antenna: E's real part, its imaginary part and their sum, then the step to the next frequency. */
const HALF: usize = 80;
const PHASOR: usize = 2 * HALF;

function horner(sum: v128, square: v128, coefficient: f32): v128 {
  return f32x4.add(f32x4.mul(sum, square), f32x4.splat(coefficient));
}

/** Stores cos and sin of 2π · turns, from the Taylor series of half that angle. */
function storeTurn(at: usize, turns: v128): void {
  const x = f32x4.mul(f32x4.sub(turns, f32x4.nearest(turns)), f32x4.splat(Mathf.PI));
  const q = f32x4.mul(x, x);
  let sin = horner(horner(f32x4.splat(-1.0 / 39916800), q, 1.0 / 362880), q, -1.0 / 5040);
  sin = f32x4.mul(x, horner(horner(horner(sin, q, 1.0 / 120), q, -1.0 / 6), q, 1));
  let cos = horner(horner(f32x4.splat(1.0 / 479001600), q, -1.0 / 3628800), q, 1.0 / 40320);
  cos = horner(horner(horner(horner(cos, q, -1.0 / 720), q, 1.0 / 24), q, -0.5), q, 1);
  v128.store(at, f32x4.sub(f32x4.mul(cos, cos), f32x4.mul(sin, sin)));
  v128.store(at, f32x4.mul(f32x4.add(sin, sin), cos), 16);
}

function setPhasors(phasors: usize, table: usize, antennas: i32, rate: f32, step: f32): void {
  for (let half = 0; half < 2 * antennas; half++, phasors += HALF, table += 16) {
    const lengths = v128.load(table);
    storeTurn(phasors, f32x4.mul(lengths, f32x4.splat(rate)));
    v128.store(phasors, f32x4.add(v128.load(phasors), v128.load(phasors, 16)), 32);
    if (step != 0) storeTurn(phasors + 48, f32x4.mul(lengths, f32x4.splat(step)));
  }
}

function stepPhasors(phasors: usize, antennas: i32): void {
  for (const end = phasors + usize(antennas) * PHASOR; phasors < end; phasors += PHASOR) {
    let a = v128.load(phasors);
    let b = v128.load(phasors, 16);
    let c = v128.load(phasors, 48);
    let d = v128.load(phasors, 64);
    let real = f32x4.sub(f32x4.mul(a, c), f32x4.mul(b, d));
    let imaginary = f32x4.add(f32x4.mul(a, d), f32x4.mul(b, c));
    v128.store(phasors, real);
    v128.store(phasors, imaginary, 16);
    v128.store(phasors, f32x4.add(real, imaginary), 32);
    a = v128.load(phasors, 80);
    b = v128.load(phasors, 96);
    c = v128.load(phasors, 128);
    d = v128.load(phasors, 144);
    real = f32x4.sub(f32x4.mul(a, c), f32x4.mul(b, d));
    imaginary = f32x4.add(f32x4.mul(a, d), f32x4.mul(b, c));
    v128.store(phasors, real, 80);
    v128.store(phasors, imaginary, 96);
    v128.store(phasors, f32x4.add(real, imaginary), 112);
  }
}

/**
 * `links` has, for each of `groups` sending antennas, its phasor's address, its number of channels, and the address of
 * each one's receiving phasor. `samples` has, by frequency and channel, r, i − r and r + i, for Gauss's product in three
 * multiplications. `rates` has two floats for each frequency: its turns per unit of the table, or NaN if it is one step
 * above the last, and that step. Unless `sums` is 0, Σ x goes there as well, in 64 bytes for each frequency.
 */
function focusBlock(
  out: usize,
  table: usize,
  antennas: i32,
  phasors: usize,
  links: usize,
  groups: i32,
  samples: usize,
  rates: usize,
  frequencies: i32,
  factor: f32,
  sums: usize,
): void {
  const zero = f32x4.splat(0);
  v128.store(out, zero);
  v128.store(out, zero, 16);
  for (let frequency = 0; frequency < frequencies; frequency++, rates += 8) {
    const rate = load<f32>(rates);
    if (rate == rate) setPhasors(phasors, table, antennas, factor * rate, factor * load<f32>(rates, 4));
    else inline.always(stepPhasors(phasors, antennas));
    let realLow = zero,
      imaginaryLow = zero,
      realHigh = zero,
      imaginaryHigh = zero;
    let link = links;
    for (let group = 0; group < groups; group++) {
      const sender = load<usize>(link);
      const end = link + 8 + (load<usize>(link, 4) << 2);
      // Eight points take all the registers, since V8 does a loop's loads first.
      let receiver = load<usize>(link, 8);
      let a = v128.load32_splat(samples);
      let b = v128.load32_splat(samples, 4);
      let c = v128.load32_splat(samples, 8);
      let d = f32x4.mul(a, v128.load(receiver, 112));
      let e = f32x4.mul(b, v128.load(receiver, 80));
      let f = f32x4.mul(c, v128.load(receiver, 96));
      a = f32x4.mul(a, v128.load(receiver, 32));
      b = f32x4.mul(b, v128.load(receiver));
      c = f32x4.mul(c, v128.load(receiver, 16));
      for (link += 12, samples += 12; link < end; link += 4, samples += 12) {
        receiver = load<usize>(link);
        const first = v128.load32_splat(samples);
        a = f32x4.add(a, f32x4.mul(first, v128.load(receiver, 32)));
        d = f32x4.add(d, f32x4.mul(first, v128.load(receiver, 112)));
        const second = v128.load32_splat(samples, 4);
        b = f32x4.add(b, f32x4.mul(second, v128.load(receiver)));
        e = f32x4.add(e, f32x4.mul(second, v128.load(receiver, 80)));
        const third = v128.load32_splat(samples, 8);
        c = f32x4.add(c, f32x4.mul(third, v128.load(receiver, 16)));
        f = f32x4.add(f, f32x4.mul(third, v128.load(receiver, 96)));
      }
      c = f32x4.sub(a, c);
      b = f32x4.add(a, b);
      a = v128.load(sender);
      let other = v128.load(sender, 16);
      realLow = f32x4.add(realLow, f32x4.sub(f32x4.mul(c, a), f32x4.mul(b, other)));
      imaginaryLow = f32x4.add(imaginaryLow, f32x4.add(f32x4.mul(c, other), f32x4.mul(b, a)));
      f = f32x4.sub(d, f);
      e = f32x4.add(d, e);
      d = v128.load(sender, 80);
      other = v128.load(sender, 96);
      realHigh = f32x4.add(realHigh, f32x4.sub(f32x4.mul(f, d), f32x4.mul(e, other)));
      imaginaryHigh = f32x4.add(imaginaryHigh, f32x4.add(f32x4.mul(f, other), f32x4.mul(e, d)));
    }
    v128.store(out, f32x4.add(v128.load(out), squaredSize(realLow, imaginaryLow)));
    v128.store(out, f32x4.add(v128.load(out, 16), squaredSize(realHigh, imaginaryHigh)), 16);
    if (!sums) continue;
    v128.store(sums, realLow);
    v128.store(sums, realHigh, 16);
    v128.store(sums, imaginaryLow, 32);
    v128.store(sums, imaginaryHigh, 48);
    sums += 64;
  }
}

function squaredSize(real: v128, imaginary: v128): v128 {
  return f32x4.add(f32x4.mul(real, real), f32x4.mul(imaginary, imaginary));
}

/** |((Σ x)² − Σ x²) / 2|² */
export function pairEnergy(real: v128, imaginary: v128, squaresReal: v128, squaresImaginary: v128): v128 {
  const a = f32x4.sub(f32x4.sub(f32x4.mul(real, real), f32x4.mul(imaginary, imaginary)), squaresReal);
  const b = f32x4.sub(f32x4.mul(f32x4.add(real, real), imaginary), squaresImaginary);
  return f32x4.mul(squaredSize(a, b), f32x4.splat(0.25));
}

/** Multiplies unless `squares`, the squared samples, is 0. `scratch` then takes 128 bytes for each frequency. */
export function focusSpectra(
  out: usize,
  table: usize,
  blocks: i32,
  antennas: i32,
  phasors: usize,
  links: usize,
  groups: i32,
  samples: usize,
  squares: usize,
  rates: usize,
  frequencies: i32,
  scratch: usize,
): void {
  const second = scratch + 64 * usize(frequencies);
  for (let block = 0; block < blocks; block++, out += 32, table += 32 * usize(antennas)) {
    focusBlock(
      out,
      table,
      antennas,
      phasors,
      links,
      groups,
      samples,
      rates,
      frequencies,
      1,
      squares ? scratch : 0,
    );
    if (!squares) continue;
    // Σ x² is the focus of the squared samples at twice the frequency.
    focusBlock(out, table, antennas, phasors, links, groups, squares, rates, frequencies, 2, second);
    for (let half: usize = 0; half < 32; half += 16) {
      let energy = f32x4.splat(0);
      for (let at = half; at < 64 * usize(frequencies); at += 64) {
        const sum = scratch + at;
        const square = second + at;
        energy = f32x4.add(
          energy,
          inline.always(
            pairEnergy(v128.load(sum), v128.load(sum, 32), v128.load(square), v128.load(square, 32)),
          ),
        );
      }
      v128.store(out + half, energy);
    }
  }
}
