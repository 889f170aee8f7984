/** Steps for each call. The next call goes on from them, so the error vanishes as the image settles. */
const STEPS = 5;

/**
 * Gives the function that turns an image b into the x that minimises weight · Σ|∇x| + ½‖x − b‖², by Beck and Teboulle's
 * fast gradient projection on the dual (IEEE Trans. Image Process. 18, 2009).
 */
export function variationShrinker(
  width: number,
  height: number,
): (b: Float64Array, weight: number, x: Float64Array) => void {
  const pixels = width * height;
  // A row of zeros comes first, and the last column of `across` stays 0, so the divergence needs no edge cases.
  const field = (): Float64Array => new Float64Array(width + pixels);
  const [across, down, aheadAcross, aheadDown] = [field(), field(), field(), field()];

  function primal(b: Float64Array, weight: number, p: Float64Array, q: Float64Array, x: Float64Array): void {
    for (let at = 0; at < pixels; at++)
      x[at] = b[at]! + weight * (p[at + width]! - p[at + width - 1]! + q[at + width]! - q[at]!);
  }

  function ascend(x: Float64Array, rate: number, momentum: number): void {
    for (let row = 0, at = 0; row < height; row++) {
      const below = row + 1 < height ? width : 0;
      for (let column = 1; column <= width; column++, at++) {
        const own = at + width;
        let p = column < width ? aheadAcross[own]! + rate * (x[at + 1]! - x[at]!) : 0;
        let q = aheadDown[own]! + rate * (x[at + below]! - x[at]!);
        const square = p * p + q * q;
        if (square > 1) {
          const shrink = 1 / Math.sqrt(square);
          p *= shrink;
          q *= shrink;
        }
        aheadAcross[own] = p + momentum * (p - across[own]!);
        aheadDown[own] = q + momentum * (q - down[own]!);
        across[own] = p;
        down[own] = q;
      }
    }
  }

  return (b, weight, x) => {
    aheadAcross.set(across);
    aheadDown.set(down);
    for (let step = 0; step < STEPS; step++) {
      primal(b, weight, aheadAcross, aheadDown, x);
      ascend(x, 1 / (8 * weight), step / (step + 3));
    }
    primal(b, weight, across, down, x);
  };
}
