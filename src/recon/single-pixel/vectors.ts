export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at]! * b[at]!;
  return sum;
}

export const norm = (a: Float64Array): number => Math.sqrt(dot(a, a));

export const mean = (a: Float64Array): number => a.reduce((sum, value) => sum + value, 0) / a.length;

export function centred(a: Float64Array): Float64Array {
  const middle = mean(a);
  return a.map((value) => value - middle);
}

/** Pearson's. Null if either has only one value. */
export function correlation(a: Float64Array, b: Float64Array): number | null {
  const [first, second] = [centred(a), centred(b)];
  const scale = norm(first) * norm(second);
  return scale > 0 ? dot(first, second) / scale : null;
}
