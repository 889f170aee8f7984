import type { Size } from '../../../indexer/pyramid.js';
import { MAX_CELLS_PER_SIDE } from '../../../indexer/z-order.js';
import { formatCount, InputError } from '../../../storage/errors.js';
import type { InputFile } from '../input-file.js';
import { unfaithful } from '../unfaithful.js';
import { damagedTiff, type TiffDirectory } from './directory.js';
import { Compression, Photometric, Tag } from './tags.js';

/** How one image of a TIFF lies in the file. A chunk is a tile or a strip. */
export interface TiffLayout extends Size {
  tiled: boolean;
  chunk: Size;
  columns: number;
  rows: number;
  /** Plane by plane, then row by row. A chunk of length 0 is absent. */
  offsets: Float64Array;
  lengths: Float64Array;
  compression: number;
  photometric: number;
  bits: number;
  channels: number;
  /** 1, or `channels` if each is stored apart. */
  planes: number;
  premultiplied: boolean;
  /** Whether each sample is stored as the difference from its left neighbour. */
  differenced: boolean;
  /** The pixels that share one pair of chroma samples, in YCbCr that no image codec holds. */
  chromaBlock: Size;
  /** All reds, then greens, then blues. */
  palette: Uint8Array;
  jpegTables: Buffer | undefined;
}

/** A tile is decoded whole, and an absent one is painted whole. */
export const MAX_CHUNK_PIXELS = 2 ** 26;
const MAX_STRIP_WIDTH = 2 ** 20;

const COLOUR_CHANNELS: Partial<Record<number, number>> = {
  [Photometric.whiteIsZero]: 1,
  [Photometric.blackIsZero]: 1,
  [Photometric.palette]: 1,
  [Photometric.rgb]: 3,
  [Photometric.ycbcr]: 3,
};
const OTHER_COLOURS: Partial<Record<number, string>> = { 5: 'CMYK', 8: 'CIELAB', 9: 'CIELAB', 10: 'CIELAB' };
const OTHER_SAMPLES: Partial<Record<number, string>> = {
  2: 'signed',
  3: 'floating-point',
  5: 'complex',
  6: 'complex',
};
const ExtraSample = { premultipliedAlpha: 1, alpha: 2 } as const;

export const sizeOf = async (directory: TiffDirectory): Promise<Size> => ({
  width: await directory.number(Tag.imageWidth),
  height: await directory.number(Tag.imageLength),
});

/** Throws unless the image is whole, and of a kind that 8-bit RGB can stand for. `what` names it: "level 2". */
export async function readLayout(
  file: InputFile,
  directory: TiffDirectory,
  what: string,
): Promise<TiffLayout> {
  const samples = await readSampleFormat(file, directory);
  const size = await sizeOf(directory);
  const tiled = directory.has(Tag.tileWidth);
  const chunk = tiled
    ? { width: await directory.number(Tag.tileWidth), height: await directory.number(Tag.tileLength) }
    : {
        width: size.width,
        height: Math.min(size.height, (await directory.number(Tag.rowsPerStrip)) || Infinity),
      };
  const columns = Math.ceil(size.width / chunk.width);
  const rows = Math.ceil(size.height / chunk.height);
  const possible = tiled
    ? Math.max(columns, rows) <= MAX_CELLS_PER_SIDE
    : size.width <= MAX_STRIP_WIDTH && size.height <= 16 * MAX_STRIP_WIDTH;
  if (!(possible && columns >= 1 && rows >= 1)) throw damagedTiff(file, `${what} has an impossible size`);
  if (tiled && chunk.width * chunk.height > MAX_CHUNK_PIXELS) {
    throw new InputError(
      `${file.name} has tiles of ${chunk.width} × ${chunk.height} pixels at ${what}, too large to decode. Export it again with smaller tiles.`,
    );
  }

  // Some writers list tiles under the tags for strips.
  const listsTiles = directory.has(Tag.tileOffsets);
  const offsets = await directory.numbers(listsTiles ? Tag.tileOffsets : Tag.stripOffsets);
  const lengths = await directory.numbers(listsTiles ? Tag.tileByteCounts : Tag.stripByteCounts);
  if (offsets.length !== columns * rows * samples.planes || lengths.length !== offsets.length) {
    throw damagedTiff(
      file,
      `${what} lists ${formatCount(offsets.length)} ${tiled ? 'tiles' : 'strips'} for a grid of ${columns} × ${rows}`,
    );
  }
  let end = 0;
  for (let at = 0; at < offsets.length; at++) {
    if (offsets[at] === 0 || lengths[at] === 0) offsets[at] = lengths[at] = 0;
    end = Math.max(end, offsets[at]! + lengths[at]!);
  }
  file.require(end, what);
  return { ...size, ...samples, tiled, chunk, columns, rows, offsets, lengths };
}

type SampleFormat = Omit<
  TiffLayout,
  keyof Size | 'tiled' | 'chunk' | 'columns' | 'rows' | 'offsets' | 'lengths'
>;

async function readSampleFormat(file: InputFile, directory: TiffDirectory): Promise<SampleFormat> {
  const refuse = (what: string): never => {
    throw unfaithful(file.name, what);
  };
  const compression = await directory.number(Tag.compression, Compression.none);
  const channels = await directory.number(Tag.samplesPerPixel, 1);
  const usualColour = compression === Compression.jpeg ? Photometric.ycbcr : Photometric.rgb;
  const photometric = await directory.number(
    Tag.photometric,
    channels < 3 ? Photometric.blackIsZero : usualColour,
  );
  const depths = await directory.numbers(Tag.bitsPerSample);
  const bits = depths.find((depth) => depth !== 8) ?? depths[0] ?? 1;
  const kind = OTHER_SAMPLES[await directory.number(Tag.sampleFormat)];
  const depth = await directory.number(Tag.imageDepth, 1);
  const extra = await directory.number(Tag.extraSamples, channels === 4 ? ExtraSample.alpha : 0);

  if (kind) refuse(`${bits}-bit ${kind} samples`);
  if (bits !== 8 && !(channels === 1 && [1, 2, 4].includes(bits))) refuse(`${bits}-bit samples`);
  if (depth > 1) refuse(`a Z-stack of ${depth} planes`);
  const colours =
    COLOUR_CHANNELS[photometric] ?? refuse(`${OTHER_COLOURS[photometric] ?? `type ${photometric}`} colours`);
  if (channels < colours)
    throw damagedTiff(file, `its colours need ${colours} channels and it has ${channels}`);
  const hasAlpha = extra === ExtraSample.alpha || extra === ExtraSample.premultipliedAlpha;
  if (channels > colours + Number(hasAlpha)) refuse(`${channels} channels`);

  const predictor = await directory.number(Tag.predictor, 1);
  if (predictor > 2 || (predictor === 2 && bits !== 8))
    throw unreadableTiff(file, `predictor ${predictor} on ${bits}-bit samples`);
  if (compression !== Compression.jpeg && (await directory.number(Tag.fillOrder)) === 2)
    throw unreadableTiff(file, 'a reversed order of bits');
  const [width = 2, height = 2] =
    photometric === Photometric.ycbcr ? await directory.numbers(Tag.ycbcrSubsampling) : [1, 1];
  return {
    compression,
    photometric,
    bits,
    channels,
    planes: (await directory.number(Tag.planarConfiguration)) === 2 ? channels : 1,
    premultiplied: extra === ExtraSample.premultipliedAlpha,
    differenced: predictor === 2,
    chromaBlock: { width, height },
    palette:
      photometric === Photometric.palette ? await readPalette(file, directory, bits) : new Uint8Array(),
    jpegTables: await directory.bytes(Tag.jpegTables),
  };
}

async function readPalette(file: InputFile, directory: TiffDirectory, bits: number): Promise<Uint8Array> {
  const values = await directory.numbers(Tag.colourMap);
  if (values.length < 3 << bits || values.length % 3) throw damagedTiff(file, 'its palette is incomplete');
  // The values should be of 16 bits, but old writers store 8.
  const shift = values.some((value) => value > 255) ? 8 : 0;
  return Uint8Array.from(values, (value) => value >> shift);
}

/** The refusal of a sound file in a coding that we lack. */
export const unreadableTiff = (file: InputFile, coding: string): InputError =>
  new InputError(
    `${file.name} uses ${coding}, which Tilehouse can't decode. Convert it with ` +
      '`vips tiffsave IN OUT.tif --tile --bigtiff --compression deflate`.',
  );
