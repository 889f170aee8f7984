// Four forward DFTs at once, one in each lane, by a plan from src/recon/ptycho/fft-plan.ts. There is no inverse, since
// swapping real and imaginary parts before and after gives it, and callers swap for free as they load and store.
import { radix2, radix3, radix4, radix5, radix8, radixOdd } from './butterflies';
import { CELL, im, minus, plus, put, re } from './complex';

let scratch: usize = 0;
let lineBytes: usize = 0;

/** Four lines, each as long as the longest transform of any plan. */
export function setScratch(address: usize, bytesPerLine: usize): void {
  scratch = address;
  lineBytes = bytesPerLine;
}

/** One pass of Stockham's self-sorting FFT. `done` is the product of the earlier radices, and `left` of the later ones. */
function pass(
  radix: usize,
  done: usize,
  left: usize,
  roots: usize,
  x: usize,
  xStep: usize,
  y: usize,
  yStep: usize,
): void {
  const xs = done * left * xStep;
  const ys = done * yStep;
  for (let group: usize = 0; group < left; group++, y += (radix - 1) * ys) {
    const w = group ? roots + (radix + (group - 1) * (radix - 1)) * CELL : 0;
    const end = y + ys;
    if (radix == 2) for (; y < end; x += xStep, y += yStep) inline.always(radix2(x, xs, y, ys, w));
    else if (radix == 3)
      for (; y < end; x += xStep, y += yStep) inline.always(radix3(x, xs, y, ys, w, roots));
    else if (radix == 5)
      for (; y < end; x += xStep, y += yStep) inline.always(radix5(x, xs, y, ys, w, roots));
    else for (; y < end; x += xStep, y += yStep) radixOdd(x, xs, y, ys, w, roots, radix);
  }
}

function pass4(done: usize, left: usize, roots: usize, x: usize, xStep: usize, y: usize, yStep: usize): void {
  const xs = done * left * xStep;
  const ys = done * yStep;
  const last = x + xs;
  let w = roots + 4 * CELL;
  for (const end = y + ys; y < end; x += xStep, y += yStep) inline.always(radix4(x, xs, y, ys, 0, false));
  y += 3 * ys;
  if (done == 1) {
    for (; x < last; x += xStep, y += 4 * ys, w += 3 * CELL) inline.always(radix4(x, xs, y, ys, w, true));
    return;
  }
  for (; x < last; y += 3 * ys, w += 3 * CELL) {
    const end = y + ys;
    do {
      inline.always(radix4(x, xs, y, ys, w, true));
      x += xStep;
      y += yStep;
    } while (y < end);
  }
}

function lastPass8(done: usize, x: usize, xStep: usize, y: usize, yStep: usize): void {
  const xs = done * xStep;
  const ys = done * yStep;
  for (const end = y + ys; y < end; x += xStep, y += yStep) inline.always(radix8(x, xs, y, ys));
}

/** `passes` holds each one's radix and the offset of its table from `plan`. */
function stockham(plan: usize, length: usize, x: usize, xStep: usize, y: usize, yStep: usize): void {
  let target = scratch;
  let left = length;
  for (let passes = plan + 16, done: usize = 1; done < length; passes += 8) {
    const radix = load<usize>(passes);
    left /= radix;
    const roots = plan + load<usize>(passes, 4);
    const to = left == 1 ? y : target;
    const toStep = left == 1 ? yStep : CELL;
    if (radix == 4) pass4(done, left, roots, x, xStep, to, toStep);
    else if (radix == 8) lastPass8(done, x, xStep, y, yStep);
    else pass(radix, done, left, roots, x, xStep, to, toStep);
    x = target;
    xStep = CELL;
    target = target == scratch ? scratch + lineBytes : scratch;
    done *= radix;
  }
}

/** From cells `xStep` bytes apart to other cells `yStep` apart. */
export function transform(plan: usize, x: usize, xStep: usize, y: usize, yStep: usize): void {
  const length = load<usize>(plan);
  const padded = load<usize>(plan, 4);
  if (padded == length) {
    stockham(plan, length, x, xStep, y, yStep);
    return;
  }

  // Bluestein: multiply by a chirp, convolve with its conjugate, and multiply again.
  const chirp = plan + load<usize>(plan, 8);
  const filter = plan + load<usize>(plan, 12);
  const line = scratch + 2 * lineBytes;
  const spectrum = line + lineBytes;
  for (let at: usize = 0; at < length * CELL; at += CELL, x += xStep) {
    const c = re(chirp + at),
      s = im(chirp + at);
    put(line + at, minus(re(x), c, im(x), s), plus(re(x), s, im(x), c));
  }
  memory.fill(line + length * CELL, 0, (padded - length) * CELL);
  stockham(plan, padded, line, CELL, spectrum, CELL);
  for (let at: usize = 0; at < padded * CELL; at += CELL) {
    const c = re(filter + at),
      s = im(filter + at),
      real = re(spectrum + at),
      imaginary = im(spectrum + at);
    put(spectrum + at, plus(real, s, imaginary, c), minus(real, c, imaginary, s));
  }
  stockham(plan, padded, spectrum, CELL, line, CELL);
  for (let at: usize = 0; at < length * CELL; at += CELL, y += yStep) {
    const c = re(chirp + at),
      s = im(chirp + at),
      real = im(line + at),
      imaginary = re(line + at);
    put(y, minus(real, c, imaginary, s), plus(real, s, imaginary, c));
  }
}
