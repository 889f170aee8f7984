import { elementsOf } from '../../../indexer/chunks.js';
import type { TypedArray } from '../../../storage/arrays/values.js';
import { InputError } from '../../../storage/errors.js';
import type { InputFile } from '../input-file.js';
import { metresPer } from '../lengths.js';
import { damagedTiff, readTiffDirectories, type TiffDirectory } from '../tiff/directory.js';
import { Compression, Tag } from '../tiff/tags.js';
import { decodeElements, dtypeOf, storedBytes } from './element-types.js';
import type { Placing, SlabArray } from './slab-array.js';
import { readPage, readRows, type TiffPage } from './tiff-page.js';

const MAX_PAGES = 2 ** 20;
const THUMBNAIL_OR_MASK = 0b101;
const CENTIMETRE = 3;

type Stated = Record<string, string | undefined>;

/** What ImageJ, tifffile and OME put in a first page's description, under their own names. */
function statedIn(description: string): Stated {
  const pattern = description.startsWith('ImageJ=')
    ? /^(\w+)=(.*?)\r?$/gm
    : description.startsWith('{')
      ? /"(\w+)":\s*"?(\[[^\]]*\]|[^",}]*)/g
      : /\b((?:Physical)?Size\w+)="([^"]*)"/g;
  return Object.fromEntries(
    [...description.matchAll(pattern)].reverse().map(([, key, value]) => [key!, value]),
  );
}

const kindOfPage = ({ width, height, type, samples, planes }: TiffPage): string =>
  `${width} × ${height}${samples * planes > 1 ? ` × ${samples * planes}` : ''} ${dtypeOf(type)}`;

/** A TIFF's pages as one array: (y, x) if there is one, else (page, y, x). */
export async function openTiffStack(file: InputFile): Promise<SlabArray & Placing> {
  const all = await readTiffDirectories(file, MAX_PAGES);
  if (!all) throw new InputError(`${file.name} is not a TIFF file. Check the path.`);
  const pages: TiffPage[] = [];
  for (const [number, directory] of all.entries()) {
    if (number > 0 && (await directory.number(Tag.subfileType)) & THUMBNAIL_OR_MASK) continue;
    pages.push(await readPage(file, directory));
    const [first, last] = [pages[0]!, pages.at(-1)!];
    if (
      kindOfPage(last) !== kindOfPage(first) ||
      last.type.bytes !== first.type.bytes ||
      last.type.kind !== first.type.kind ||
      last.planes !== first.planes
    ) {
      throw new InputError(
        `${file.name} is no stack: page 0 is ${kindOfPage(first)}, and page ${number} ${kindOfPage(last)}. Save pages of one size and type.`,
      );
    }
  }
  const stated = statedIn(await all[0]!.text(Tag.imageDescription));
  addUnlistedPages(file, pages, stated);
  const shape = shapeOf(file, pages, stated);
  const { type, height, width, samples, planes, chunk } = pages[0]!;
  const rowBytes = width * samples * storedBytes(type);
  const rowsEach = (pages.length * planes * height) / shape[0]!;

  async function read(start: number, end: number): Promise<TypedArray> {
    const [first, last] = [start * rowsEach, end * rowsEach];
    const bytes = new Uint8Array((last - first) * rowBytes);
    for (let row = first; row < last;) {
      const [image, top] = [Math.floor(row / height), row % height];
      const bottom = Math.min(height, top + last - row);
      const rows = { plane: image % planes, top, bottom };
      await readRows(
        file,
        pages[Math.floor(image / planes)]!,
        rows,
        bytes.subarray((row - first) * rowBytes),
      );
      row += bottom - top;
    }
    return decodeElements(bytes, { ...type, littleEndian: true }, file.name);
  }
  const voxelSize = await voxelSizeOf(all[0]!, stated, shape.length);
  return { dtype: dtypeOf(type)!, shape, read, voxelSize, thickness: rowsEach === 1 ? chunk.height : 1 };
}

const statedShape = ({ shape }: Stated): number[] => shape?.match(/\d+/g)?.map(Number) ?? [];

/** Past 4 GB ImageJ lists only the first page, and the others follow its pixels. tifffile can do the same. */
function addUnlistedPages(file: InputFile, pages: TiffPage[], stated: Stated): void {
  const page = pages[0]!;
  const elements = page.width * page.height * page.samples * page.planes;
  const count =
    stated['truncated'] === 'true' ? elementsOf(statedShape(stated)) / elements : Number(stated['images']);
  if (!(count > pages.length)) return;
  if (pages.length > 1 || page.compression !== Compression.none || count > MAX_PAGES)
    throw damagedTiff(file, `it should have ${count} pages and has ${pages.length}`);
  const bytes = elements * storedBytes(page.type);
  file.require(page.offsets[0]! + count * bytes, `a stack of ${count} pages`);
  for (let number = 1; number < count; number++)
    pages.push({ ...page, offsets: page.offsets.map((offset) => offset + number * bytes) });
}

function shapeOf(file: InputFile, pages: TiffPage[], stated: Stated): number[] {
  const { type, height, width, samples, planes } = pages[0]!;
  const given = statedShape(stated);
  const fits = given.length > 0 && elementsOf(given) === pages.length * planes * height * width * samples;
  // tifffile takes an axis of 3 or 4 for colours unless told otherwise, though it notes the shape.
  if (samples * planes > 1 && !(fits && pages.length === 1 && (planes > 1 || type.bytes > 1)))
    throw new InputError(`${file.name} has ${samples * planes} channels. Save one channel, in grey.`);
  const lengths = [
    ...given.slice(0, -2),
    ...['channels', 'slices', 'frames', 'SizeC', 'SizeZ', 'SizeT'].map((key) => Number(stated[key])),
  ];
  const stacked = lengths.filter((length) => length > 1);
  if (stacked.length > 1)
    throw new InputError(
      `${file.name} stacks ${stacked.join(' × ')} images on several axes. Save one channel at one time.`,
    );
  if (samples > 1) return [height, width, samples];
  if (fits && given.length === 3 && given[2] === 1 && given[1] === width) return given;
  const depth = pages.length * planes;
  return depth > 1 || (fits && given.length === 3) ? [depth, height, width] : [height, width];
}

async function voxelSizeOf(directory: TiffDirectory, stated: Stated, axes: number): Promise<number[] | null> {
  // Inches are left out: 72 of them is what programs write when they know nothing.
  const fallback = (await directory.number(Tag.resolutionUnit)) === CENTIMETRE ? 'cm' : '';
  const inUnit = (size: number, key: string): number =>
    size * (metresPer(stated[key] ?? stated['unit'] ?? fallback) ?? NaN);
  const sizes = stated['PhysicalSizeX']
    ? ['Z', 'Y', 'X'].map(
        (axis) =>
          Number(stated[`PhysicalSize${axis}`]) *
          (metresPer(stated[`PhysicalSize${axis}Unit`] ?? 'um') ?? NaN),
      )
    : [
        // ImageJ leaves out a spacing of 1.
        inUnit(Number(stated['spacing'] ?? (stated['ImageJ'] ? 1 : NaN)), 'zunit'),
        inUnit(1 / (await directory.ratio(Tag.yResolution)), 'yunit'),
        inUnit(1 / (await directory.ratio(Tag.xResolution)), 'unit'),
      ];
  const kept = sizes.slice(-axes).map((size) => Number(size.toPrecision(12)));
  return kept.every((size) => size > 0 && size < Infinity) ? kept : null;
}
