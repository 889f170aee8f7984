import { ROW, type SlideRows } from './rows.js';

type Rgb = [number, number, number];

/** Five points of viridis, whose lightness rises evenly, and whose upper half is unlike any common stain. */
const STOPS: Rgb[] = [
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
];
const STEPS = 256;
const [NO_VALUE, PLAIN] = [STEPS, STEPS + 1];

function blend(step: number): Rgb {
  const at = (step / (STEPS - 1)) * (STOPS.length - 1);
  const [from, to] = [STOPS[Math.floor(at)]!, STOPS[Math.ceil(at)]!];
  return from.map((channel, index) => Math.round(channel + (to[index]! - channel) * (at % 1))) as Rgb;
}

const PALETTE: Rgb[] = [
  ...Array.from({ length: STEPS }, (_, step) => blend(step)),
  [150, 150, 150],
  [0, 200, 170],
];

export const CSS_COLOURS = PALETTE.map((rgb) => `rgb(${rgb.join()})`);
/** As the pixels of an ImageData. */
export const PIXELS = new Uint32Array(Uint8Array.from(PALETTE.flatMap((rgb) => [...rgb, 255])).buffer);
export const GRADIENT = `linear-gradient(to right, ${STOPS.map((rgb) => `rgb(${rgb.join()})`).join()})`;

interface Shading {
  /** Each row's place in the palette. */
  shades: Uint16Array;
  /** Undefined if no row has a finite value. */
  range: [number, number] | undefined;
  /** The rows that have a column of values, but none in it. */
  missing: number;
}

export function shadingOf({ numbers, count, measure }: SlideRows): Shading {
  const shades = new Uint16Array(count).fill(PLAIN);
  if (measure === undefined) return { shades, range: undefined, missing: 0 };
  let [low, high, missing] = [Infinity, -Infinity, 0];
  for (let at = ROW - 1; at < numbers.length; at += ROW) {
    if (!Number.isFinite(numbers[at])) continue;
    low = Math.min(low, numbers[at]!);
    high = Math.max(high, numbers[at]!);
  }
  for (let row = 0; row < count; row++) {
    const value = numbers[row * ROW + ROW - 1]!;
    const share = high > low ? Math.max(0, Math.min(1, (value - low) / (high - low))) : 0.5;
    shades[row] = Number.isNaN(value) ? NO_VALUE : Math.round(share * (STEPS - 1));
    if (Number.isNaN(value)) missing++;
  }
  return { shades, range: low <= high ? [low, high] : undefined, missing };
}

export const formatValue = (value: number): string =>
  String(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4)));
