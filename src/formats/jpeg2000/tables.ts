/** The kernel's tables and scratch space, which start its memory. */
export const WORKSPACE_BYTES = 2 ** 16;
const ZERO_CONTEXTS = 512;

// ITU-T T.800, table C.2: each state's probability estimate, and its successor after either kind of symbol.
const ESTIMATES = [
  0x5601, 0x3401, 0x1801, 0x0ac1, 0x0521, 0x0221, 0x5601, 0x5401, 0x4801, 0x3801, 0x3001, 0x2401, 0x1c01,
  0x1601, 0x5601, 0x5401, 0x5101, 0x4801, 0x3801, 0x3401, 0x3001, 0x2801, 0x2401, 0x2201, 0x1c01, 0x1801,
  0x1601, 0x1401, 0x1201, 0x1101, 0x0ac1, 0x09c1, 0x08a1, 0x0521, 0x0441, 0x02a1, 0x0221, 0x0141, 0x0111,
  0x0085, 0x0049, 0x0025, 0x0015, 0x0009, 0x0005, 0x0001, 0x5601,
];
const JUMPS_AFTER_LIKELY: Partial<Record<number, number>> = { 5: 38, 13: 29, 45: 45, 46: 46 };
const AFTER_UNLIKELY = [
  1, 6, 9, 12, 29, 33, 6, 14, 14, 14, 17, 18, 20, 21, 14, 14, 15, 16, 17, 18, 19, 19, 20, 21, 22, 23, 24, 25,
  26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 46,
];
const SWITCHING = [0, 6, 14];

/** Table D.1. Bands are LL, HL, LH and HH; `window` has a bit for each significant sample of a 3 × 3 square. */
function zeroContext(band: number, window: number): number {
  const count = (...bits: number[]): number => bits.filter((bit) => (window >> bit) & 1).length;
  const diagonal = count(0, 2, 6, 8);
  const [along, across] = band === 1 ? [count(1, 7), count(3, 5)] : [count(3, 5), count(1, 7)];
  if (band === 3) return diagonal > 2 ? 8 : 3 * diagonal + Math.min(along + across, diagonal === 2 ? 1 : 2);
  if (along === 2) return 8;
  if (along === 1) return across > 0 ? 7 : 5 + Math.min(diagonal, 1);
  return across > 0 ? 2 + across : Math.min(diagonal, 2);
}

export function buildTables(): Uint8Array {
  const bytes = Buffer.alloc(ZERO_CONTEXTS + 4 * 512);
  ESTIMATES.forEach((estimate, state) => {
    for (const likely of [0, 1]) {
      const afterLikely = 2 * (JUMPS_AFTER_LIKELY[state] ?? state + 1) + likely;
      const afterUnlikely = 2 * AFTER_UNLIKELY[state]! + (likely ^ Number(SWITCHING.includes(state)));
      bytes.writeUInt32LE(
        (estimate << 16) | (afterLikely << 8) | (afterUnlikely << 1) | likely,
        8 * state + 4 * likely,
      );
    }
  });
  for (let at = 0; at < 4 * 512; at++) bytes[ZERO_CONTEXTS + at] = zeroContext(at >> 9, at & 511);
  return bytes;
}
