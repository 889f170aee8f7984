import { writeFile } from 'node:fs/promises';
import { wholeOf } from '../../indexer/pyramid.js';
import { Compression, FieldType, Photometric, Tag } from '../../src/formats/tiff/tags.js';
import { encodeDirectory, encodeHeader, type Field, HEADER_BYTES } from '../../src/formats/tiff/write.js';
import { encodeImage } from '../../src/imaging/encode.js';
import { filledRaster, paste, type Raster, WHITE } from '../../src/imaging/raster.js';
import { resampleArea } from '../../src/imaging/resample.js';

const TILE_SIZE = 256;
const QUALITY = 85;
const LEVEL_STEP = 4;

interface Optics {
  magnification: number;
  micronsPerPixel: number;
}

/** Writes an image as a pyramid of JPEG tiles in a BigTIFF, described as Aperio's scanners describe theirs. */
export async function writeSvs(path: string, image: Raster, optics: Optics): Promise<void> {
  const description =
    `Aperio format, made by Tilehouse\n${image.width}x${image.height} (${TILE_SIZE}x${TILE_SIZE}) JPEG Q=${QUALITY}` +
    `|AppMag = ${optics.magnification}|MPP = ${optics.micronsPerPixel}\0`;
  const parts: Buffer[] = [];
  let offset = HEADER_BYTES;
  const append = (bytes: Buffer): number => {
    parts.push(bytes);
    offset += bytes.length;
    return offset - bytes.length;
  };

  const directories: Field[][] = [];
  for (const level of pyramidOf(image)) {
    const tiles = await encodeTiles(level);
    directories.push([
      [Tag.imageWidth, FieldType.long, [level.width]],
      [Tag.imageLength, FieldType.long, [level.height]],
      [Tag.bitsPerSample, FieldType.short, [8, 8, 8]],
      [Tag.compression, FieldType.short, [Compression.jpeg]],
      [Tag.photometric, FieldType.short, [Photometric.ycbcr]],
      [Tag.imageDescription, FieldType.ascii, Buffer.from(description)],
      [Tag.samplesPerPixel, FieldType.short, [3]],
      [Tag.planarConfiguration, FieldType.short, [1]],
      [Tag.tileWidth, FieldType.long, [TILE_SIZE]],
      [Tag.tileLength, FieldType.long, [TILE_SIZE]],
      [Tag.tileOffsets, FieldType.long8, tiles.map(append)],
      [Tag.tileByteCounts, FieldType.long8, tiles.map((tile) => tile.length)],
      [Tag.ycbcrSubsampling, FieldType.short, [1, 1]],
    ]);
  }
  // A directory starts on an even byte.
  append(Buffer.alloc(offset % 2));
  const header = encodeHeader(offset);
  for (const fields of directories) append(encodeDirectory(offset, fields, fields !== directories.at(-1)));
  await writeFile(path, Buffer.concat([header, ...parts]));
}

function pyramidOf(image: Raster): Raster[] {
  if (Math.min(image.width, image.height) < LEVEL_STEP * TILE_SIZE) return [image];
  const size = { width: Math.floor(image.width / LEVEL_STEP), height: Math.floor(image.height / LEVEL_STEP) };
  const area = wholeOf({ width: size.width * LEVEL_STEP, height: size.height * LEVEL_STEP });
  return [image, ...pyramidOf(resampleArea(image, area, size))];
}

async function encodeTiles(level: Raster): Promise<Buffer[]> {
  const tiles: Buffer[] = [];
  for (let y = 0; y < level.height; y += TILE_SIZE) {
    const row: Promise<Buffer>[] = [];
    for (let x = 0; x < level.width; x += TILE_SIZE) {
      const tile = filledRaster({ width: TILE_SIZE, height: TILE_SIZE }, WHITE);
      paste(tile, level, { ...wholeOf(level), x: -x, y: -y });
      row.push(encodeImage(tile, 'jpeg', QUALITY));
    }
    tiles.push(...(await Promise.all(row)));
  }
  return tiles;
}
