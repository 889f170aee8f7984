const UNITS: [RegExp, number][] = [
  [/^(m|met(er|re)s?)$/, 1],
  [/^(cm|centimet(er|re)s?)$/, 1e-2],
  [/^(mm|millimet(er|re)s?)$/, 1e-3],
  // ImageJ and JSON write µ as an escape.
  [/^((u|µ|μ|\\u00b5|&#181;)m|microns?|micromet(er|re)s?)$/, 1e-6],
  [/^(nm|nanomet(er|re)s?)$/, 1e-9],
  [/^(a|å|\\u00c5|\\u212b|[aå]ngstr[oö]ms?)$/, 1e-10],
  [/^(pm|picomet(er|re)s?)$/, 1e-12],
];

/** The metres in a unit of length, however it is spelled; undefined for anything else. */
export const metresPer = (unit: string): number | undefined =>
  UNITS.find(([pattern]) => pattern.test(unit.trim().toLowerCase()))?.[1];
