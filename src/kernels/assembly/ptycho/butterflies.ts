// Small forward DFTs, from cells `xs` bytes apart to cells `ys` apart. Output k is multiplied by cell k − 1 of the
// twiddle factors at `w`, unless `w` is 0.
import { add, CELL, im, minus, mul, plus, put, re, sub } from './complex';

function putTurned(y: usize, real: v128, imaginary: v128, c: v128, s: v128): void {
  put(y, minus(real, c, imaginary, s), plus(real, s, imaginary, c));
}

function emit(y: usize, ys: usize, w: usize, k: usize, real: v128, imaginary: v128): void {
  if (w)
    inline.always(putTurned(y + k * ys, real, imaginary, re(w + (k - 1) * CELL), im(w + (k - 1) * CELL)));
  else put(y + k * ys, real, imaginary);
}

/** Outputs j and k are a − ib and a + ib. */
function emitPair(
  y: usize,
  ys: usize,
  w: usize,
  j: usize,
  k: usize,
  ar: v128,
  ai: v128,
  br: v128,
  bi: v128,
): void {
  inline.always(emit(y, ys, w, j, add(ar, bi), sub(ai, br)));
  inline.always(emit(y, ys, w, k, sub(ar, bi), add(ai, br)));
}

export function radix2(x: usize, xs: usize, y: usize, ys: usize, w: usize): void {
  const ar = re(x),
    ai = im(x),
    br = re(x + xs),
    bi = im(x + xs);
  put(y, add(ar, br), add(ai, bi));
  inline.always(emit(y, ys, w, 1, sub(ar, br), sub(ai, bi)));
}

/** The commonest pass. `turned` is a constant wherever this is inlined, so that its loops have no branches. */
export function radix4(x: usize, xs: usize, y: usize, ys: usize, w: usize, turned: bool): void {
  const r0 = re(x),
    i0 = im(x),
    r2 = re(x + 2 * xs),
    i2 = im(x + 2 * xs);
  const ar = add(r0, r2),
    ai = add(i0, i2),
    br = sub(r0, r2),
    bi = sub(i0, i2);
  const r1 = re(x + xs),
    i1 = im(x + xs),
    r3 = re(x + 3 * xs),
    i3 = im(x + 3 * xs);
  const cr = add(r1, r3),
    ci = add(i1, i3),
    dr = sub(r1, r3),
    di = sub(i1, i3);
  put(y, add(ar, cr), add(ai, ci));
  if (turned) {
    inline.always(putTurned(y + ys, add(br, di), sub(bi, dr), v128.load(w), v128.load(w, 16)));
    inline.always(putTurned(y + 2 * ys, sub(ar, cr), sub(ai, ci), v128.load(w, 32), v128.load(w, 48)));
    inline.always(putTurned(y + 3 * ys, sub(br, di), add(bi, dr), v128.load(w, 64), v128.load(w, 80)));
  } else {
    put(y + 2 * ys, sub(ar, cr), sub(ai, ci));
    inline.always(emitPair(y, ys, 0, 1, 3, br, bi, dr, di));
  }
}

/** Only ever the last pass, which has no twiddle factors. */
export function radix8(x: usize, xs: usize, y: usize, ys: usize): void {
  const half = f32x4.splat(<f32>Math.SQRT1_2);
  const r1 = re(x + xs),
    i1 = im(x + xs),
    r5 = re(x + 5 * xs),
    i5 = im(x + 5 * xs);
  const er = add(r1, r5),
    ei = add(i1, i5),
    fr = sub(r1, r5),
    fi = sub(i1, i5);
  const r3 = re(x + 3 * xs),
    i3 = im(x + 3 * xs),
    r7 = re(x + 7 * xs),
    i7 = im(x + 7 * xs);
  const gr = add(r3, r7),
    gi = add(i3, i7),
    hr = sub(r3, r7),
    hi = sub(i3, i7);
  const r0 = re(x),
    i0 = im(x),
    r4 = re(x + 4 * xs),
    i4 = im(x + 4 * xs);
  const ar = add(r0, r4),
    ai = add(i0, i4),
    br = sub(r0, r4),
    bi = sub(i0, i4);
  const r2 = re(x + 2 * xs),
    i2 = im(x + 2 * xs),
    r6 = re(x + 6 * xs),
    i6 = im(x + 6 * xs);
  const cr = add(r2, r6),
    ci = add(i2, i6),
    dr = sub(r2, r6),
    di = sub(i2, i6);

  const evenR = add(ar, cr),
    evenI = add(ai, ci),
    oddR = add(er, gr),
    oddI = add(ei, gi);
  put(y, add(evenR, oddR), add(evenI, oddI));
  put(y + 4 * ys, sub(evenR, oddR), sub(evenI, oddI));
  inline.always(emitPair(y, ys, 0, 2, 6, sub(ar, cr), sub(ai, ci), sub(er, gr), sub(ei, gi)));
  const pr = mul(half, sub(fr, hr)),
    pi = mul(half, sub(fi, hi));
  const qr = mul(half, add(fr, hr)),
    qi = mul(half, add(fi, hi));
  inline.always(emitPair(y, ys, 0, 1, 7, add(br, pr), add(bi, pi), add(qr, dr), add(qi, di)));
  inline.always(emitPair(y, ys, 0, 3, 5, sub(br, pr), sub(bi, pi), sub(qr, dr), sub(qi, di)));
}

// For an odd radix r, cell k of `roots` is exp(2πik / r).

export function radix3(x: usize, xs: usize, y: usize, ys: usize, w: usize, roots: usize): void {
  const c = re(roots + CELL),
    s = im(roots + CELL);
  const r0 = re(x),
    i0 = im(x),
    r1 = re(x + xs),
    i1 = im(x + xs),
    r2 = re(x + 2 * xs),
    i2 = im(x + 2 * xs);
  const ar = add(r1, r2),
    ai = add(i1, i2);
  put(y, add(r0, ar), add(i0, ai));
  inline.always(
    emitPair(
      y,
      ys,
      w,
      1,
      2,
      add(r0, mul(c, ar)),
      add(i0, mul(c, ai)),
      mul(s, sub(r1, r2)),
      mul(s, sub(i1, i2)),
    ),
  );
}

export function radix5(x: usize, xs: usize, y: usize, ys: usize, w: usize, roots: usize): void {
  const r1 = re(x + xs),
    i1 = im(x + xs),
    r4 = re(x + 4 * xs),
    i4 = im(x + 4 * xs);
  const ar = add(r1, r4),
    ai = add(i1, i4),
    br = sub(r1, r4),
    bi = sub(i1, i4);
  const r2 = re(x + 2 * xs),
    i2 = im(x + 2 * xs),
    r3 = re(x + 3 * xs),
    i3 = im(x + 3 * xs);
  const cr = add(r2, r3),
    ci = add(i2, i3),
    dr = sub(r2, r3),
    di = sub(i2, i3);
  const r0 = re(x),
    i0 = im(x);
  put(y, add(r0, add(ar, cr)), add(i0, add(ai, ci)));
  const c1 = re(roots + CELL),
    s1 = im(roots + CELL),
    c2 = re(roots + 2 * CELL),
    s2 = im(roots + 2 * CELL);
  const pr = add(r0, plus(c1, ar, c2, cr)),
    pi = add(i0, plus(c1, ai, c2, ci));
  inline.always(emitPair(y, ys, w, 1, 4, pr, pi, plus(s1, br, s2, dr), plus(s1, bi, s2, di)));
  const qr = add(r0, plus(c2, ar, c1, cr)),
    qi = add(i0, plus(c2, ai, c1, ci));
  inline.always(emitPair(y, ys, w, 2, 3, qr, qi, minus(s2, br, s1, dr), minus(s2, bi, s1, di)));
}

export function radixOdd(
  x: usize,
  xs: usize,
  y: usize,
  ys: usize,
  w: usize,
  roots: usize,
  radix: usize,
): void {
  for (let k: usize = 0; k * 2 < radix; k++) {
    let ar = re(x),
      ai = im(x),
      br = f32x4.splat(0),
      bi = br;
    for (let j: usize = 1, turn = k; j * 2 < radix; j++, turn += turn + k < radix ? k : k - radix) {
      const low = x + j * xs,
        high = x + (radix - j) * xs;
      const c = re(roots + turn * CELL),
        s = im(roots + turn * CELL);
      ar = add(ar, mul(c, add(re(low), re(high))));
      ai = add(ai, mul(c, add(im(low), im(high))));
      br = add(br, mul(s, sub(re(low), re(high))));
      bi = add(bi, mul(s, sub(im(low), im(high))));
    }
    if (k) inline.always(emitPair(y, ys, w, k, radix - k, ar, ai, br, bi));
    else put(y, ar, ai);
  }
}
