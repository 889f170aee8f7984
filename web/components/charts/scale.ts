export interface Axis {
  title?: string;
  /** A log axis leaves out values that aren't positive. */
  scale?: 'linear' | 'log';
  /** By default, round numbers around the values. */
  range?: readonly [number, number];
  /** Makes a linear axis reach zero. */
  zero?: boolean;
  /** Keeps ticks to whole numbers. */
  whole?: boolean;
  format?: (value: number) => string;
}

interface Scale {
  ticks: { value: number; text: string }[];
  /** From 0 at the low end to 1 at the high end. */
  share: (value: number) => number;
}

export const fitsAxis = (value: number, { scale }: Axis): boolean =>
  Number.isFinite(value) && (scale !== 'log' || value > 0);

export function formatNumber(value: number, digits = 4): string {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e7))
    return Number(value.toPrecision(digits)).toExponential().replace('+', '');
  return (value || 0).toLocaleString(
    'en-US',
    size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits },
  );
}

const multiples = (first: number, last: number, step: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step);

/** About `tickCount` round ticks over `values`, which must fit the axis. */
export function scaleOf(axis: Axis, values: readonly number[], tickCount: number): Scale {
  const isLog = axis.scale === 'log';
  const place = (value: number): number => (isLog ? Math.log10(value) : value);
  const places = (axis.range ?? (axis.zero && !isLog ? [0, ...values] : values)).map(place);
  let low = places.length > 0 ? places.reduce((a, b) => Math.min(a, b)) : 0;
  let high = places.length > 0 ? places.reduce((a, b) => Math.max(a, b)) : 1;
  if (high - low <= Math.abs(high) * 1e-9) {
    const margin = isLog || axis.whole ? 1 : Math.abs(high) / 10 || 1;
    [low, high] = [low === 0 && !isLog ? 0 : low - margin, high + margin];
  }
  const least = Math.max((high - low) / Math.max(2, tickCount), isLog || axis.whole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least * (1 - 1e-9))!;
  if (!axis.range) {
    const unit = isLog ? 1 : step;
    [low, high] = [Math.floor(low / unit + 1e-9) * unit, Math.ceil(high / unit - 1e-9) * unit];
  }
  const ticks = multiples(Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9), step).map((tick) => {
    const value = Number((isLog ? 10 ** tick : tick).toPrecision(12));
    return { value, text: axis.format?.(value) ?? formatNumber(value, 10) };
  });
  return { ticks, share: (value) => (place(value) - low) / (high - low) };
}
