import {
  downsampleOf,
  gridOf,
  type LevelGeometry,
  pixelsOfTile,
  type Size,
} from '../../../indexer/pyramid.js';
import { type Cell, MAX_CELLS_PER_SIDE } from '../../../indexer/z-order.js';
import { formatCount, InputError } from '../../../storage/errors.js';
import { parseAperioDescription, parsePositive } from '../../formats/aperio.js';
import type { Allocate } from '../../../storage/backend.js';
import type { InputFile } from '../../formats/input-file.js';
import { JpegCompleter } from '../../formats/jpeg/complete.js';
import { MalformedError } from '../../formats/malformed.js';
import { damagedTiff, readTiffDirectories, type TiffDirectory } from '../../formats/tiff/directory.js';
import { Compression, Photometric, Tag } from '../../formats/tiff/tags.js';
import { WHITE } from '../../imaging/raster.js';
import { damagedTile, type SlideReader } from '../source.js';

interface TiffLevel {
  geometry: LevelGeometry;
  offsets: Float64Array;
  lengths: Float64Array;
  jpeg: JpegCompleter;
}

/** A tile is decoded whole, and an absent one is painted whole. */
const MAX_CELL_PIXELS = 2 ** 26;

/** In any other, such as white-is-zero or CIELAB, a decoder would give a copied tile the wrong colours. */
const COPYABLE_COLOURS: number[] = [Photometric.blackIsZero, Photometric.rgb, Photometric.ycbcr];

/** Aperio SVS, and any tiled TIFF or BigTIFF, whose tiles are JPEG. */
export const tiledTiff: SlideReader = {
  extensions: ['.svs', '.tif', '.tiff', '.btf', '.tf8'],

  async open(file) {
    const directories = await readTiffDirectories(file);
    if (!directories) return undefined;
    const pyramid = await pyramidOf(file, directories);
    const base = await sizeOf(pyramid[0]!);
    const levels: TiffLevel[] = [];
    for (const directory of pyramid) levels.push(await readLevel(file, directory, levels.length, base));
    const aperio = parseAperioDescription(await pyramid[0]!.text(Tag.imageDescription));
    return {
      description: {
        vendor: aperio ? 'aperio' : 'generic-tiff',
        micronsPerPixel: parsePositive(aperio?.get('mpp')),
        magnification: parsePositive(aperio?.get('appmag')),
        bounds: null,
        background: WHITE,
        levels: levels.map(({ geometry }) => ({
          ...geometry,
          copyable: true,
          lossless: false,
          access: 'any',
        })),
      },
      copyTiles: (level, cells, allocate) => copyTiles(file, levels[level]!, level, cells, allocate),
    };
  },
};

const sizeOf = async (directory: TiffDirectory): Promise<Size> => ({
  width: await directory.number(Tag.imageWidth),
  height: await directory.number(Tag.imageLength),
});

/** The first image and its reduced copies, finest first. Thumbnails, labels and macro images are not among them. */
async function pyramidOf(file: InputFile, directories: TiffDirectory[]): Promise<TiffDirectory[]> {
  const [first, ...others] = directories as [TiffDirectory, ...TiffDirectory[]];
  const base = await sizeOf(first);
  const reduced = new Map<number, TiffDirectory>();
  for (const directory of [...first.children, ...others]) {
    const { width, height } = await sizeOf(directory);
    const isPhoto = /^(label|macro)\b/im.test(await directory.text(Tag.imageDescription));
    if (!directory.has(Tag.tileWidth) || isPhoto) continue;
    if (width === base.width && height === base.height) {
      throw new InputError(
        `${file.name} holds several planes or channels. Export the one that you need as RGB.`,
      );
    }
    // Writers round a level's size up or down, once for each halving.
    const slack = 2 * Math.max(base.width, base.height);
    const sameShape = Math.abs(width * base.height - height * base.width) <= slack;
    if (sameShape && width <= base.width && height <= base.height) reduced.set(width * height, directory);
  }
  return [first, ...[...reduced].sort(([a], [b]) => b - a).map(([, directory]) => directory)];
}

async function readLevel(
  file: InputFile,
  directory: TiffDirectory,
  level: number,
  base: Size,
): Promise<TiffLevel> {
  const compression = await directory.number(Tag.compression, Compression.none);
  const planar = (await directory.number(Tag.planarConfiguration, 1)) !== 1;
  const photometric = await directory.number(Tag.photometric, Photometric.ycbcr);
  if (
    !directory.has(Tag.tileWidth) ||
    compression !== Compression.jpeg ||
    planar ||
    !COPYABLE_COLOURS.includes(photometric)
  ) {
    throw new InputError(
      `${file.name} has no JPEG tiles to copy at level ${level}. Convert it with ` +
        '`vips tiffsave IN OUT.tif --tile --pyramid --compression jpeg`.',
    );
  }
  const size = await sizeOf(directory);
  const geometry = {
    ...size,
    downsample: downsampleOf(base, size),
    cellWidth: await directory.number(Tag.tileWidth),
    cellHeight: await directory.number(Tag.tileLength),
  };
  const { columns, rows } = gridOf(geometry);
  if (![columns, rows].every((cells) => cells >= 1 && cells <= MAX_CELLS_PER_SIDE)) {
    throw damagedTiff(file, `level ${level} has an impossible size`);
  }
  if (geometry.cellWidth * geometry.cellHeight > MAX_CELL_PIXELS) {
    throw new InputError(
      `${file.name} has tiles of ${geometry.cellWidth} × ${geometry.cellHeight} pixels at level ${level}, too large to decode. Export it again with smaller tiles.`,
    );
  }
  const offsets = await directory.numbers(Tag.tileOffsets);
  const lengths = await directory.numbers(Tag.tileByteCounts);
  if (offsets.length !== columns * rows || lengths.length !== offsets.length) {
    throw damagedTiff(
      file,
      `level ${level} lists ${formatCount(offsets.length)} tiles for a grid of ${columns} × ${rows}`,
    );
  }
  file.require(
    lengths.reduce((end, length, tile) => (length > 0 ? Math.max(end, offsets[tile]! + length) : end), 0),
    `level ${level}`,
  );
  const taggedRgb = photometric === Photometric.rgb;
  const cell = { width: geometry.cellWidth, height: geometry.cellHeight };
  const jpeg = new JpegCompleter({ tables: await directory.bytes(Tag.jpegTables), taggedRgb, cell });
  return { geometry, offsets, lengths, jpeg };
}

async function copyTiles(
  file: InputFile,
  { geometry, offsets, lengths, jpeg }: TiffLevel,
  level: number,
  cells: readonly Cell[],
  allocate: Allocate | undefined,
): Promise<(Uint8Array | undefined)[]> {
  const { columns } = gridOf(geometry);
  const ranges = cells.map(({ column, row }) => {
    const length = lengths[row * columns + column]!;
    return { offset: length > 0 ? offsets[row * columns + column]! : 0, length };
  });
  const tiles = await file.readRanges(ranges, `level ${level}`, { headroom: jpeg.headroom, allocate });
  return tiles.map((tile, number) => {
    const cell = cells[number]!;
    try {
      return ranges[number]!.length > 0 ? jpeg.complete(tile, pixelsOfTile(geometry, cell)) : undefined;
    } catch (error) {
      if (!(error instanceof MalformedError)) throw error;
      throw damagedTile(file.name, level, cell, error.message);
    }
  });
}
