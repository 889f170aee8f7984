/** The largest |ones − zeros| that a matrix of so many pixels can have below the threshold. Negative if there is none. */
export function maxImbalanceOf(pixels: number, threshold: number): number {
  let imbalance = Math.min(pixels, Math.ceil(pixels * threshold));
  // Divided as the rule is written, since the product may round the other way.
  while (imbalance >= 0 && !(imbalance / pixels < threshold && (pixels - imbalance) % 2 === 0)) imbalance--;
  return imbalance;
}

/** The chance that fair bits have |ones − zeros| ≤ `maxImbalance`, by the binomial distribution. */
export function chanceOfBalance(pixels: number, maxImbalance: number): number {
  let [inside, all] = [0, 0];
  // Terms are relative to the middle one, so nothing overflows.
  for (let ones = Math.ceil(pixels / 2), term = 1; term > 1e-18; term *= (pixels - ones) / ++ones) {
    const imbalance = 2 * ones - pixels;
    const bothSides = imbalance === 0 ? term : 2 * term;
    all += bothSides;
    if (imbalance <= maxImbalance) inside += bothSides;
  }
  return inside / all;
}
