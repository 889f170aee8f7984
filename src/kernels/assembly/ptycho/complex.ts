// A cell is four complex numbers: their real parts, then their imaginary ones.

export const CELL: usize = 32;

export function re(cell: usize): v128 {
  return v128.load(cell);
}

export function im(cell: usize): v128 {
  return v128.load(cell, 16);
}

export function put(cell: usize, real: v128, imaginary: v128): void {
  v128.store(cell, real);
  v128.store(cell, imaginary, 16);
}

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

/** ab + cd */
export function plus(a: v128, b: v128, c: v128, d: v128): v128 {
  return f32x4.add(f32x4.mul(a, b), f32x4.mul(c, d));
}

/** ab − cd */
export function minus(a: v128, b: v128, c: v128, d: v128): v128 {
  return f32x4.sub(f32x4.mul(a, b), f32x4.mul(c, d));
}
