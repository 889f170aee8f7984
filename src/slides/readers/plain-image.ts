import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Metadata, Sharp } from 'sharp';
import type { Rect } from '../../../indexer/pyramid.js';
import { InputError, messageOf } from '../../../storage/errors.js';
import { InputFile } from '../../formats/input-file.js';
import { overWhite } from '../../formats/samples.js';
import { unfaithful } from '../../formats/unfaithful.js';
import { type Codec, codecOf } from '../../imaging/image-types.js';
import { crop, type Raster, WHITE } from '../../imaging/raster.js';
import { withSharp } from '../../imaging/sharp.js';
import { rgbProfile, type SlideReader } from '../source.js';

/** A larger image is decoded into a temporary file, since sharp hands over its output only whole. */
const MAX_HELD_PIXELS = 2 ** 24;
/** Of libvips's own format, in which plain rows follow it. */
const VIPS_HEADER_BYTES = 64;
const CELL_SIDE = 256;

/** An image's decoded samples, row after row. */
interface Rows {
  read(offset: number, length: number): Promise<Uint8Array>;
  close?(): Promise<void>;
}

/** PNG, JPEG and WebP. Pixels lie as they are stored, whatever turn Exif asks for. */
export const plainImage: SlideReader = {
  extensions: ['.png', '.jpg', '.jpeg', '.webp'],

  async open(file) {
    const start = await file.read(0, Math.min(file.size, 64), 'its header');
    const codec = codecOf(start);
    // The file that stands for a MIRAX slide is a JPEG of its preview.
    if (!codec || [file.path, file.name].some((name) => /\.mrxs$/i.test(name))) return undefined;
    const metadata = await withImage(file, (image) => image.metadata());
    checkFaithful(file, metadata, codec, start);
    const { width, height, hasAlpha, icc } = metadata;
    const channels = hasAlpha ? 4 : 3;
    const lossless = codec === 'png' || (codec === 'webp' && (await isLosslessWebp(file)));
    let rows: Promise<Rows> | undefined;

    const readPixels = async (_: number, area: Rect): Promise<Raster> => {
      rows ??= width * height > MAX_HELD_PIXELS ? decodeToDisk(file) : decodeToMemory(file);
      const data = await (await rows).read(area.y * width * channels, area.height * width * channels);
      const band = { width, height: area.height };
      return crop({ ...band, data: overWhite({ ...band, channels, data }) }, { ...area, y: 0 });
    };
    const cells = { cellWidth: CELL_SIDE, cellHeight: CELL_SIDE };
    return {
      description: {
        vendor: `generic-${codec}`,
        micronsPerPixel: null,
        magnification: null,
        bounds: null,
        background: WHITE,
        levels: [{ width, height, downsample: 1, ...cells, copyable: false, lossless, access: 'downward' }],
      },
      readPixels,
      iccProfile: async () => rgbProfile(icc),
      identifiers: async () => ({
        fields: Object.fromEntries(
          (metadata.comments ?? []).map(({ keyword, text }) => [`png.${keyword}`, text]),
        ),
        images: {},
      }),
      close: async () => (await rows?.catch(() => undefined))?.close?.(),
    };
  },
};

function checkFaithful(
  { name }: InputFile,
  { depth, space, pages = 1 }: Metadata,
  codec: Codec,
  start: Buffer,
): void {
  if (depth !== 'uchar') throw unfaithful(name, '16-bit samples');
  if (space === 'cmyk') throw unfaithful(name, 'CMYK colours');
  // libvips reads an animated PNG as its first frame.
  if (pages > 1 || (codec === 'png' && start.includes('acTL'))) throw unfaithful(name, 'an animation');
}

/** The chunk that holds the pixels tells, and others may precede it. */
async function isLosslessWebp(file: InputFile): Promise<boolean> {
  for (let at = 12; at + 8 <= file.size;) {
    const header = await file.read(at, 8, 'its header');
    if (/^VP8[ L]/.test(header.toString('latin1'))) return header.includes('VP8L');
    at += 8 + Math.ceil(header.readUInt32LE(4) / 2) * 2;
  }
  return false;
}

async function withImage<T>({ path, name }: InputFile, use: (image: Sharp) => Promise<T>): Promise<T> {
  try {
    return await withSharp((sharp) => use(sharp(path, { ignoreIcc: true, limitInputPixels: false })));
  } catch (error) {
    const cause = messageOf(error).split('\n')[0]!;
    if (/space left|quota|write (error|failed)/i.test(messageOf(error)))
      throw new InputError(
        `${name} can't be unpacked in ${tmpdir()}: ${cause}. Set TMPDIR to a disk with more room.`,
      );
    throw new InputError(`${name} is damaged: its decoder says "${cause}". Copy it again.`);
  }
}

async function decodeToMemory(file: InputFile): Promise<Rows> {
  const data = await withImage(file, (image) => image.raw().toBuffer());
  return { read: async (offset, length) => data.subarray(offset, offset + length) };
}

async function decodeToDisk(file: InputFile): Promise<Rows> {
  const folder = await mkdtemp(join(tmpdir(), 'tilehouse-'));
  try {
    const path = join(folder, 'rows.v');
    await withImage(file, (image) => image.toFile(path));
    const rows = await InputFile.open(path, `The unpacked copy of ${file.name}`);
    return {
      read: (offset, length) => rows.read(VIPS_HEADER_BYTES + offset, length, 'its pixels'),
      close: () => rows.close(),
    };
  } finally {
    // The open file outlives its name, so that nothing stays behind if the process is killed from here on.
    await rm(folder, { recursive: true, force: true });
  }
}
