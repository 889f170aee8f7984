// Composes a large Aperio-style slide from the real H&E fields in ../shared/data/tissue.
import { closeSync, fsyncSync, openSync, readdirSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { Compression, FieldType, Photometric, Tag } from '../dist/src/formats/tiff/tags.js';
import { encodeDirectory, encodeHeader, HEADER_BYTES } from '../dist/src/formats/tiff/write.js';
import { projectPath } from './measure.js';

const TILE = 256;
/** The slide repeats a mosaic of 4 × 4 fields, so each level has few distinct tiles to encode. */
const MOSAIC = 4096;
const DOWNSAMPLES = [1, 4, 16];

async function mosaic() {
  const folder = projectPath('../shared/data/tissue');
  const names = readdirSync(folder).filter((name) => name.endsWith('.jpg'));
  const fields = Array.from({ length: 16 }, (_, at) =>
    sharp(join(folder, names[at % names.length]))
      .resize(MOSAIC / 4)
      .flip(at >= names.length)
      .png({ compressionLevel: 0 })
      .toBuffer(),
  );
  return sharp(await Promise.all(fields), { join: { across: 4 } })
    .removeAlpha()
    .raw()
    .toBuffer();
}

/** As scanners store a JPEG: its tables apart from the rest, and no JFIF segment. */
function abbreviate(jpeg) {
  const tables = [jpeg.subarray(0, 2)];
  const image = [jpeg.subarray(0, 2)];
  let at = 2;
  for (let end; jpeg[at + 1] !== 0xda; at = end) {
    end = at + 2 + jpeg.readUInt16BE(at + 2);
    if (jpeg[at + 1] === 0xc0) image.push(jpeg.subarray(at, end));
    else if (jpeg[at + 1] !== 0xe0) tables.push(jpeg.subarray(at, end));
  }
  return {
    tables: Buffer.concat([...tables, jpeg.subarray(-2)]),
    tile: Buffer.concat([...image, jpeg.subarray(at)]),
  };
}

async function distinctTiles(pixels, downsample) {
  const side = MOSAIC / downsample;
  const raw = (size) => ({ raw: { width: size, height: size, channels: 3 } });
  const level = await sharp(pixels, raw(MOSAIC)).resize(side).raw().toBuffer();
  const period = side / TILE;
  const jpegs = Array.from({ length: period ** 2 }, (_, at) =>
    sharp(level, raw(side))
      .extract({ left: (at % period) * TILE, top: Math.floor(at / period) * TILE, width: TILE, height: TILE })
      .jpeg({ quality: 90, optimiseCoding: false })
      .toBuffer(),
  );
  return { period, tiles: (await Promise.all(jpegs)).map(abbreviate) };
}

let levelsOfMosaic;

/** Writes a slide of at least `bytes`, and gives its size in pixels. */
export async function makeSlide(path, bytes) {
  levelsOfMosaic ??= await mosaic().then((pixels) =>
    Promise.all(DOWNSAMPLES.map((each) => distinctTiles(pixels, each))),
  );
  const { tiles } = levelsOfMosaic[0];
  const meanBytes = tiles.reduce((sum, { tile }) => sum + tile.length, 0) / tiles.length;
  const side = Math.sqrt(bytes / meanBytes) * TILE;
  const size = { width: Math.round(side * 1.1), height: Math.round(side / 1.1) };

  const file = openSync(path, 'w');
  let end = HEADER_BYTES;
  const append = (data) => (end += writeSync(file, data, 0, data.length, end));
  const directories = DOWNSAMPLES.map((downsample, level) => {
    const { period, tiles } = levelsOfMosaic[level];
    const [width, height] = [size.width, size.height].map((pixels) => Math.floor(pixels / downsample));
    const offsets = [];
    const lengths = [];
    for (let row = 0; row * TILE < height; row++) {
      const tileAt = (_, column) => tiles[(row % period) * period + (column % period)].tile;
      const inRow = Array.from({ length: Math.ceil(width / TILE) }, tileAt);
      inRow.reduce(
        (offset, tile) => (offsets.push(offset), lengths.push(tile.length), offset + tile.length),
        end,
      );
      append(Buffer.concat(inRow));
    }
    return [
      [Tag.imageWidth, FieldType.long, [width]],
      [Tag.imageLength, FieldType.long, [height]],
      [Tag.bitsPerSample, FieldType.short, [8, 8, 8]],
      [Tag.compression, FieldType.short, [Compression.jpeg]],
      [Tag.photometric, FieldType.short, [Photometric.ycbcr]],
      [
        Tag.imageDescription,
        FieldType.ascii,
        Buffer.from('Aperio layout, composed|AppMag = 40|MPP = 0.25\0'),
      ],
      [Tag.samplesPerPixel, FieldType.short, [3]],
      [Tag.planarConfiguration, FieldType.short, [1]],
      [Tag.tileWidth, FieldType.long, [TILE]],
      [Tag.tileLength, FieldType.long, [TILE]],
      [Tag.tileOffsets, FieldType.long8, offsets],
      [Tag.tileByteCounts, FieldType.long8, lengths],
      [Tag.jpegTables, FieldType.undefined, tiles[0].tables],
      [Tag.ycbcrSubsampling, FieldType.short, [2, 2]],
    ];
  });
  end += end % 2;
  writeSync(file, encodeHeader(end), 0, HEADER_BYTES, 0);
  directories.forEach((fields, level) =>
    append(encodeDirectory(end, fields, level < directories.length - 1)),
  );
  fsyncSync(file);
  closeSync(file);
  return size;
}
