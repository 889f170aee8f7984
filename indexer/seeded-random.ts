/** Numbers in [0, 1) that are the same on every machine and in every release. A linear congruential generator. */
export function seededRandom(state = 1): () => number {
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}
