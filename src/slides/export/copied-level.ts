import { gridOf, pixelsOfTile, sameSize, type Size, wholeOf } from '../../../indexer/pyramid.js';
import { blocksOf, rangesCovering, type TileRect } from '../../../indexer/ranges.js';
import { cellOf } from '../../../indexer/z-order.js';
import { readTile } from '../../../storage/tiles/read-tiles.js';
import { flatJpeg } from '../../formats/jpeg/flat.js';
import { type JpegHeader, readJpegHeader } from '../../formats/jpeg/header.js';
import { padJpeg } from '../../formats/jpeg/pad.js';
import { jpegFields } from '../../formats/jpeg/stack.js';
import { MalformedError } from '../../formats/malformed.js';
import type { TiffLevel, TiffTile } from '../../formats/tiff/write-pyramid.js';
import { decodeImage } from '../../imaging/decode.js';
import { codecOf } from '../../imaging/image-types.js';
import { crop, filledRaster, type Raster, type Rgb } from '../../imaging/raster.js';
import { workAhead } from '../../jobs/work-ahead.js';
import { blockSide, type EncodedTile } from '../pixels.js';
import { type StoredSlide, tiledLevel } from '../stored-slide.js';

/** TIFF can't hold the level's tiles with their pixels unchanged. */
export class UncopyableError extends Error {}

/** The tiles of about this many pixels are fetched at a time. */
const BLOCK_PIXELS = 2 ** 24;
/** libvips refuses much larger tiles. */
const MAX_TILE_SIDE = 4096;
/** The sampling factors of luma that TIFF allows. */
const LUMA_SAMPLINGS = [0x11, 0x21, 0x22, 0x41, 0x42];

/** A level's own JPEG tiles. Throws UncopyableError, here or at the first tile that rules it out. */
export async function copiedLevel(slide: StoredSlide, imageLevel: number): Promise<TiffLevel> {
  const level = tiledLevel(slide, imageLevel);
  const { geometry } = level;
  const cell = { width: geometry.cellWidth, height: geometry.cellHeight };
  if ([cell.width, cell.height].some((side) => side % 16 !== 0 || side > MAX_TILE_SIDE))
    throw new UncopyableError();

  // The longest tile shows the level's own coding: it is no stand-in for an unscanned one.
  const index = await slide.storage.tileIndex(slide.manifest);
  const rows = [...index.rowsWithin(imageLevel, rangesCovering(gridOf(geometry)))];
  const { tileSpan, length } = index.columns;
  if (rows.some((row) => tileSpan[row] !== 1)) throw new UncopyableError();
  const longest = rows.reduce((best, row) => (length[row]! > length[best]! ? row : best));
  const coding = headerOf(await readTile(slide.storage.backend, index.locator(longest)));
  if (!suitsTiff(coding)) throw new UncopyableError();
  // OpenSlide 3.4.1 misreads a level narrower than its tile, unless that is a colour JPEG.
  if (coding.colour === 'grey' && geometry.width < cell.width) throw new UncopyableError();

  // Unscanned tiles are all alike, and may be most of the level.
  let last: { bytes: Uint8Array; inside: Size; refitted: Uint8Array } | undefined;
  const fit = async ({ tileIndex, bytes }: EncodedTile): Promise<Uint8Array> => {
    const header = headerOf(bytes);
    const sameCoding = codingOf(header) === codingOf(coding);
    if (sameCoding && sameSize(header, cell)) return bytes;
    const inside = pixelsOfTile(geometry, cellOf(tileIndex));
    if (last && sameSize(last.inside, inside) && Buffer.compare(last.bytes, bytes) === 0)
      return last.refitted;
    const refitted = await refit(bytes, inside, cell, sameCoding ? undefined : coding);
    last = { bytes, inside, refitted };
    return refitted;
  };
  const read = async (cells: TileRect): Promise<TiffTile[]> => {
    const tiles: TiffTile[] = [];
    for (const tile of await level.tilesCovering(cells))
      tiles.push({ ...cellOf(tile.tileIndex), bytes: await fit(tile) });
    return tiles;
  };
  const blocks = blocksOf(gridOf(geometry), blockSide(geometry, BLOCK_PIXELS));
  return { geometry, fields: jpegFields(coding), batches: workAhead(blocks, 1, read) };
}

const codingOf = ({ colour, sampling, progressive }: JpegHeader): string =>
  [colour, progressive, sampling].join();

function headerOf(bytes: Uint8Array): JpegHeader {
  if (codecOf(bytes) !== 'jpeg') throw new UncopyableError();
  return readJpegHeader(bytes);
}

function suitsTiff({ colour, sampling: [luma, ...chroma], progressive }: JpegHeader): boolean {
  const allowed = colour === 'ycbcr' ? LUMA_SAMPLINGS : [0x11];
  return !progressive && allowed.includes(luma!) && chroma.every((factors) => factors === 0x11);
}

/**
 * TIFF wants all of a level's tiles in one size and coding. A cropped tile is padded, and one of a single colour is
 * made anew in `coding`. Both are decoded, to prove that the pixels inside the slide are the same.
 */
async function refit(bytes: Uint8Array, inside: Size, cell: Size, coding?: JpegHeader): Promise<Uint8Array> {
  const pixelsOf = async (jpeg: Uint8Array): Promise<Raster> =>
    crop(await decodeImage(jpeg), wholeOf(inside));
  // Deflating the level reports a tile that can't be decoded, by name.
  const { data } = await pixelsOf(bytes).catch(() => Promise.reject(new UncopyableError()));
  const colour = [...data.subarray(0, 3)] as Rgb;
  const isFlat = Buffer.compare(data, filledRaster(inside, colour).data) === 0;
  try {
    const refitted = coding ? isFlat && flatJpeg(cell, coding, colour) : padJpeg(bytes, cell);
    if (refitted && Buffer.compare((await pixelsOf(refitted)).data, data) === 0) return refitted;
  } catch (error) {
    if (!(error instanceof MalformedError)) throw error;
  }
  throw new UncopyableError();
}
