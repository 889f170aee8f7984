import { elementsOf } from '../../../indexer/chunks.js';
import { formatCount, InputError, UsageError } from '../../../storage/errors.js';
import { isArrayFile, withArrayFile } from '../../formats/arrays/open.js';
import { type ArrayFile, slabs } from '../../formats/arrays/slab-array.js';
import type { Levels } from './camera.js';
import { findArray, fittingNames, longAxes, type Wanted } from './find-array.js';
import type { SinglePixelOptions } from './index.js';

const PATTERNS: Wanted = {
  what: 'patterns',
  form: 'a real array with a pattern in each row, or as a stack of pictures',
  fits: ({ length }) => length === 2 || length === 3,
  usualName: /^(patterns?|phi|a|masks?|matrix|matrices)$/i,
};

interface Patterns {
  /** A row for each pattern, with its pixels row by row, packed as by `numpy.packbits`. */
  bits: Uint8Array;
  width: number;
  height: number;
  levels: Levels;
  pixelOrder: 'rows' | 'columns' | null;
  /** How many the file holds. */
  available: number;
}

export const holdsPatterns = async (path: string): Promise<boolean> =>
  (await isArrayFile(path)) &&
  withArrayFile(path, async (file) => (await fittingNames(file, PATTERNS)).length > 0);

function parseSize(size: string): [number, number] {
  const [, width, height = width] = /^\s*([1-9]\d*)(?:\s*[x×*,]\s*([1-9]\d*))?\s*$/i.exec(size) ?? [];
  if (!width) throw new UsageError(`--size must be a width and a height such as 64x48, not "${size}".`);
  return [Number(width), Number(height)];
}

interface Layout {
  /** Whether the first axis counts the patterns. Otherwise the last does. */
  patternsFirst: boolean;
  available: number;
  width: number;
  height: number;
}

function layoutOf(
  shape: number[],
  count: number,
  size: string | undefined,
  isMatlab: boolean,
  name: string,
): Layout {
  const given = size === undefined ? undefined : parseSize(size);
  const isStack = shape.length === 3;
  const layouts = (isStack && isMatlab ? [false, true] : [true, false]).map((patternsFirst) => {
    const picture = patternsFirst ? shape.slice(1) : shape.slice(0, -1);
    const side = Math.round(Math.sqrt(picture[0]!));
    const [width, height] = isStack ? [picture[1]!, picture[0]!] : (given ?? [side, side]);
    const fits =
      width * height === elementsOf(picture) && (!given || (given[0] === width && given[1] === height));
    return { patternsFirst, available: shape.at(patternsFirst ? 0 : -1)!, width, height, fits };
  });
  const exact = layouts.filter(({ available }) => available === count);
  const enough = exact.length > 0 ? exact : layouts.filter(({ available }) => available > count);
  // With counts for only some patterns, a flat array is turned only if its size says so.
  const found =
    exact.find(({ fits }) => fits) ??
    layouts.find(
      ({ fits, available, patternsFirst }) =>
        fits && available > count && (patternsFirst || isStack || given),
    );
  if (found) return found;
  const holds = `${name} holds an array of ${shape.map(formatCount).join(' × ')}`;
  throw new InputError(
    enough.length === 0 || (exact.length === 0 && layouts[0]!.fits)
      ? `${holds}, too few patterns for ${formatCount(count)} counts. Give one count for each pattern.`
      : `${holds}, whose patterns are not ${given ? given.join(' × ') : 'square'}. Give their width and height, as in --size 64x48.`,
  );
}

/** Packs the first `count` patterns, a slab of the file at a time and in the order in which they lie there. */
export async function readPatterns(
  file: ArrayFile,
  count: number,
  options: SinglePixelOptions,
  signal: AbortSignal,
): Promise<Patterns> {
  const key = await findArray(file, PATTERNS, options.patternsName);
  const array = await file.array(key, longAxes(await file.array(key)).length);
  const isMatlab = file.format === 'MAT' || file.attribute?.(key, 'MATLAB_class') !== undefined;
  const isReversed = array.reversed !== undefined;
  const stored = array.reversed ?? array;
  const { shape } = array;
  const { patternsFirst, available, width, height } = layoutOf(
    shape,
    count,
    options.size,
    isMatlab,
    file.name,
  );
  const pixelOrder = shape.length === 3 ? null : (options.pixelOrder ?? (isMatlab ? 'columns' : 'rows'));
  if (!pixelOrder && options.pixelOrder)
    throw new UsageError(
      `${file.name} is a stack of pictures, which has no pixel order. Leave --pixel-order out.`,
    );

  const [pixels, rowBytes] = [width * height, Math.ceil((width * height) / 8)];
  const byColumns = pixelOrder ? pixelOrder === 'columns' : isReversed;
  const pixelPlaces = Float64Array.from({ length: pixels }, (_, at) =>
    byColumns ? (at % height) * width + Math.floor(at / height) : at,
  );
  const packer = new Packer(new Uint8Array(count * rowBytes), rowBytes, file.name);
  const patternsAreOuter = patternsFirst !== isReversed;
  const inner = patternsAreOuter ? pixels : available;
  let outer = 0;
  for await (const values of slabs(stored)) {
    signal.throwIfAborted();
    for (let start = 0; start < values.length; start += inner, outer++) {
      if (!patternsAreOuter)
        for (let at = 0; at < count; at++) packer.set(at, pixelPlaces[outer]!, values[start + at]!);
      else if (outer < count)
        for (let at = 0; at < pixels; at++) packer.set(outer, pixelPlaces[at]!, values[start + at]!);
    }
    if (patternsAreOuter && outer >= count) break;
  }
  const levels: Levels = [packer.levels[0]! || 0, packer.levels[1]! || 1];
  return { bits: packer.bits, width, height, levels, pixelOrder, available };
}

class Packer {
  /** The one value up to 0 and the one above it, once they are met. */
  readonly levels = Float64Array.of(NaN, NaN);

  constructor(
    readonly bits: Uint8Array,
    private readonly rowBytes: number,
    private readonly name: string,
  ) {}

  set(pattern: number, pixel: number, value: number): void {
    const bit = Number(value > 0);
    if (value !== this.levels[bit]) this.#meet(bit, value, pattern);
    this.bits[pattern * this.rowBytes + (pixel >> 3)]! |= bit << (7 - (pixel & 7));
  }

  #meet(bit: number, value: number, pattern: number): void {
    const known = this.levels[bit]!;
    if (!Number.isFinite(value) || !Number.isNaN(known)) {
      throw new InputError(
        `${this.name} holds ${value} in pattern ${pattern}, counting from 0${Number.isFinite(value) ? `, and also ${known}` : ''}. ` +
          'A mirror is on or off, so save the patterns as 0 and 1, or as −1 and 1, with one value for each pixel.',
      );
    }
    this.levels[bit] = value;
  }
}
