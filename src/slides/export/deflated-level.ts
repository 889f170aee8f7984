import { promisify } from 'node:util';
import { constants, deflate } from 'node:zlib';
import { gridOf, pixelsOfCells, pixelsOfTile } from '../../../indexer/pyramid.js';
import { blocksOf, tileIndexesIn, type TileRect } from '../../../indexer/ranges.js';
import { cellOf } from '../../../indexer/z-order.js';
import { Compression, FieldType, Photometric, Tag } from '../../formats/tiff/tags.js';
import type { TiffLevel, TiffTile } from '../../formats/tiff/write-pyramid.js';
import { filledRaster, paste, type Raster } from '../../imaging/raster.js';
import { workAhead } from '../../jobs/work-ahead.js';
import { blockSide, readPixels, type TiledLevel } from '../pixels.js';

const TILE_SIDE = 256;
/** TIFF's tile sides are multiples of this. */
export const MIN_TILE_SIDE = 16;
const BLOCK_PIXELS = 2 ** 22;
const HORIZONTAL_DIFFERENCING = 2;

/** OpenSlide 3.4.1 misreads a level that is narrower than its tile. */
const tileSideFor = (pixels: number): number =>
  Math.max(MIN_TILE_SIDE, Math.min(TILE_SIDE, pixels - (pixels % MIN_TILE_SIDE)));

/** A level's pixels on a new grid, compressed without loss. */
export function deflatedLevel(level: TiledLevel): TiffLevel {
  const stored = level.geometry;
  const tile = { width: tileSideFor(stored.width), height: tileSideFor(stored.height) };
  const geometry = { ...stored, cellWidth: tile.width, cellHeight: tile.height };

  const encodeBlock = async (cells: TileRect): Promise<TiffTile[]> => {
    const area = pixelsOfCells(geometry, cells);
    const pixels = await readPixels(level, area);
    const encodeTile = async (tileIndex: number): Promise<TiffTile> => {
      const cell = cellOf(tileIndex);
      const { x, y } = pixelsOfTile(geometry, cell);
      const raster = filledRaster(tile, level.background);
      paste(raster, pixels, { ...area, x: area.x - x, y: area.y - y });
      return { ...cell, bytes: await compress(raster) };
    };
    const tiles: TiffTile[] = [];
    for await (const encoded of workAhead(tileIndexesIn(cells), 2, encodeTile)) tiles.push(encoded);
    return tiles;
  };

  // A block is no smaller than a stored tile, which would otherwise be decoded many times.
  const side = blockSide(geometry, Math.max(BLOCK_PIXELS, stored.cellWidth * stored.cellHeight));
  return {
    geometry,
    fields: [
      [Tag.bitsPerSample, FieldType.short, [8, 8, 8]],
      [Tag.compression, FieldType.short, [Compression.deflate]],
      [Tag.photometric, FieldType.short, [Photometric.rgb]],
      [Tag.samplesPerPixel, FieldType.short, [3]],
      [Tag.planarConfiguration, FieldType.short, [1]],
      [Tag.predictor, FieldType.short, [HORIZONTAL_DIFFERENCING]],
    ],
    batches: workAhead(blocksOf(gridOf(geometry), side), 1, encodeBlock),
  };
}

/** Overwrites the raster with its differences. */
function compress({ data, width }: Raster): Promise<Buffer> {
  for (let row = 0; row < data.length; row += 3 * width)
    for (let at = row + 3 * width - 1; at >= row + 3; at--) data[at]! -= data[at - 3]!;
  // Differences of tissue are noise, in which a search for matches finds little.
  return promisify(deflate)(data, { strategy: constants.Z_RLE, chunkSize: data.length });
}
