// A channel's phase is the product of its antennas' phases, so Σ S·exp(2πif(τa + τb)) = Σa Ea Σb Sab Eb. That takes
// one product for each channel and no exponential.

/** For four points of one antenna: E's real part, its imaginary part and their sum, then the step to the next frequency. */
const QUARTER: usize = 80;
const PHASOR: usize = 4 * QUARTER;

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
  for (let quarter = 0; quarter < 4 * antennas; quarter++, phasors += QUARTER, table += 16) {
    const lengths = v128.load(table);
    storeTurn(phasors, f32x4.mul(lengths, f32x4.splat(rate)));
    v128.store(phasors, f32x4.add(v128.load(phasors), v128.load(phasors, 16)), 32);
    if (step != 0) storeTurn(phasors + 48, f32x4.mul(lengths, f32x4.splat(step)));
  }
}

function stepQuarter(at: usize): void {
  const a = v128.load(at);
  const b = v128.load(at, 16);
  const c = v128.load(at, 48);
  const d = v128.load(at, 64);
  const real = f32x4.sub(f32x4.mul(a, c), f32x4.mul(b, d));
  const imaginary = f32x4.add(f32x4.mul(a, d), f32x4.mul(b, c));
  v128.store(at, real);
  v128.store(at, imaginary, 16);
  v128.store(at, f32x4.add(real, imaginary), 32);
}

function stepPhasors(phasors: usize, antennas: i32): void {
  for (const end = phasors + usize(antennas) * PHASOR; phasors < end; phasors += PHASOR) {
    inline.always(stepQuarter(phasors));
    inline.always(stepQuarter(phasors + QUARTER));
    inline.always(stepQuarter(phasors + 2 * QUARTER));
    inline.always(stepQuarter(phasors + 3 * QUARTER));
  }
}

/** Adds a sender's phasor times Σ S·E, which comes as Gauss's three products, to the complex number at `sum`. */
function addSender(sum: usize, sender: usize, first: v128, second: v128, third: v128): void {
  const real = f32x4.sub(first, third);
  const imaginary = f32x4.add(first, second);
  const a = v128.load(sender);
  const b = v128.load(sender, 16);
  v128.store(sum, f32x4.add(v128.load(sum), f32x4.sub(f32x4.mul(real, a), f32x4.mul(imaginary, b))));
  v128.store(sum, f32x4.add(v128.load(sum, 64), f32x4.add(f32x4.mul(real, b), f32x4.mul(imaginary, a))), 64);
}

/** Sixteen points at once take all the registers, and share each sample that is loaded. */
function addChannels(sum: usize, link: usize, groups: i32, samples: usize): usize {
  for (; groups > 0; groups--) {
    const sender = load<usize>(link);
    const end = link + 8 + (load<usize>(link, 4) << 2);
    let receiver = load<usize>(link, 8);
    let factor = v128.load32_splat(samples);
    let a0 = f32x4.mul(factor, v128.load(receiver, 32));
    let a1 = f32x4.mul(factor, v128.load(receiver, 112));
    let a2 = f32x4.mul(factor, v128.load(receiver, 192));
    let a3 = f32x4.mul(factor, v128.load(receiver, 272));
    factor = v128.load32_splat(samples, 4);
    let b0 = f32x4.mul(factor, v128.load(receiver));
    let b1 = f32x4.mul(factor, v128.load(receiver, 80));
    let b2 = f32x4.mul(factor, v128.load(receiver, 160));
    let b3 = f32x4.mul(factor, v128.load(receiver, 240));
    factor = v128.load32_splat(samples, 8);
    let c0 = f32x4.mul(factor, v128.load(receiver, 16));
    let c1 = f32x4.mul(factor, v128.load(receiver, 96));
    let c2 = f32x4.mul(factor, v128.load(receiver, 176));
    let c3 = f32x4.mul(factor, v128.load(receiver, 256));
    for (link += 12, samples += 12; link < end; link += 4, samples += 12) {
      receiver = load<usize>(link);
      factor = v128.load32_splat(samples);
      a0 = f32x4.add(a0, f32x4.mul(factor, v128.load(receiver, 32)));
      a1 = f32x4.add(a1, f32x4.mul(factor, v128.load(receiver, 112)));
      a2 = f32x4.add(a2, f32x4.mul(factor, v128.load(receiver, 192)));
      a3 = f32x4.add(a3, f32x4.mul(factor, v128.load(receiver, 272)));
      factor = v128.load32_splat(samples, 4);
      b0 = f32x4.add(b0, f32x4.mul(factor, v128.load(receiver)));
      b1 = f32x4.add(b1, f32x4.mul(factor, v128.load(receiver, 80)));
      b2 = f32x4.add(b2, f32x4.mul(factor, v128.load(receiver, 160)));
      b3 = f32x4.add(b3, f32x4.mul(factor, v128.load(receiver, 240)));
      factor = v128.load32_splat(samples, 8);
      c0 = f32x4.add(c0, f32x4.mul(factor, v128.load(receiver, 16)));
      c1 = f32x4.add(c1, f32x4.mul(factor, v128.load(receiver, 96)));
      c2 = f32x4.add(c2, f32x4.mul(factor, v128.load(receiver, 176)));
      c3 = f32x4.add(c3, f32x4.mul(factor, v128.load(receiver, 256)));
    }
    inline.always(addSender(sum, sender, a0, b0, c0));
    inline.always(addSender(sum + 16, sender + QUARTER, a1, b1, c1));
    inline.always(addSender(sum + 32, sender + 2 * QUARTER, a2, b2, c2));
    inline.always(addSender(sum + 48, sender + 3 * QUARTER, a3, b3, c3));
  }
  return samples;
}

/**
 * `links` has, for each of `groups` sending antennas, its phasor's address, its number of channels, and the address of
 * each one's receiving phasor. `samples` has, by frequency and channel, r, i − r and r + i, for Gauss's product in three
 * multiplications. `rates` has two floats for each frequency: its turns per unit of the table, or NaN if it is one step
 * above the last, and that step. Σ x goes to `sums`, in 128 bytes for each frequency.
 */
function focusBlock(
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
  for (let frequency = 0; frequency < frequencies; frequency++, rates += 8, sums += 128) {
    const rate = load<f32>(rates);
    if (rate == rate) setPhasors(phasors, table, antennas, factor * rate, factor * load<f32>(rates, 4));
    else stepPhasors(phasors, antennas);
    for (let at: usize = 0; at < 128; at += 16) v128.store(sums + at, zero);
    samples = addChannels(sums, links, groups, samples);
  }
}

export function squaredSize(real: v128, imaginary: v128): v128 {
  return f32x4.add(f32x4.mul(real, real), f32x4.mul(imaginary, imaginary));
}

/** |((Σ x)² − Σ x²) / 2|² */
export function pairEnergy(real: v128, imaginary: v128, squaresReal: v128, squaresImaginary: v128): v128 {
  const a = f32x4.sub(f32x4.sub(f32x4.mul(real, real), f32x4.mul(imaginary, imaginary)), squaresReal);
  const b = f32x4.sub(f32x4.mul(f32x4.add(real, real), imaginary), squaresImaginary);
  return f32x4.mul(squaredSize(a, b), f32x4.splat(0.25));
}

/** Multiplies unless `squares`, the squared samples, is 0. `scratch` takes 256 bytes for each frequency. */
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
  const bytes: usize = 128 * usize(frequencies);
  const second = scratch + bytes;
  for (let block = 0; block < blocks; block++, out += 64, table += 64 * usize(antennas)) {
    focusBlock(table, antennas, phasors, links, groups, samples, rates, frequencies, 1, scratch);
    // Σ x² is the focus of the squared samples at twice the frequency.
    if (squares) focusBlock(table, antennas, phasors, links, groups, squares, rates, frequencies, 2, second);
    for (let quarter: usize = 0; quarter < 64; quarter += 16) {
      let energy = f32x4.splat(0);
      for (let at = quarter; at < bytes; at += 128) {
        const real = v128.load(scratch + at);
        const imaginary = v128.load(scratch + at, 64);
        energy = f32x4.add(
          energy,
          squares
            ? inline.always(pairEnergy(real, imaginary, v128.load(second + at), v128.load(second + at, 64)))
            : inline.always(squaredSize(real, imaginary)),
        );
      }
      v128.store(out + quarter, energy);
    }
  }
}
