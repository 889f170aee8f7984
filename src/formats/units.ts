/** The powers of ten in units of frequency and time, by their names in lower case. */
export const HERTZ = new Map(Object.entries({ hz: 0, khz: 3, mhz: 6, ghz: 9, thz: 12 }));
export const SECONDS = new Map(
  Object.entries({ s: 0, sec: 0, seconds: 0, ms: -3, us: -6, μs: -6, ns: -9, nsec: -9, ps: -12, fs: -15 }),
);

/** Moves the decimal point, so that 1.001 GHz is a whole number of hertz, which multiplying wouldn't give. */
export function timesTenTo(value: number, power: number): number {
  const [digits, exponent] = value.toExponential().split('e');
  return Number(`${digits}e${Number(exponent) + power}`);
}

/** The real and imaginary parts of two numbers as analysers write them, by Touchstone's names. Angles are in degrees. */
export const PAIR_FORMATS = {
  RI: (real: number, imaginary: number): [number, number] => [real, imaginary],
  MA: (magnitude: number, degrees: number): [number, number] => [
    magnitude * Math.cos((degrees * Math.PI) / 180),
    magnitude * Math.sin((degrees * Math.PI) / 180),
  ],
  DB: (decibels: number, degrees: number): [number, number] =>
    PAIR_FORMATS.MA(10 ** (decibels / 20), degrees),
};

export type PairFormat = keyof typeof PAIR_FORMATS;
