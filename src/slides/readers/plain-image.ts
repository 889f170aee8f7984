import type { Metadata } from 'sharp';
import type { InputFile } from '../../formats/input-file.js';
import { unfaithful } from '../../formats/unfaithful.js';
import { WholeImage, withImage } from '../../formats/whole-image.js';
import { type Codec, codecOf } from '../../imaging/image-types.js';
import { WHITE } from '../../imaging/raster.js';
import { rgbProfile, type SlideReader } from '../source.js';

const CELL_SIDE = 256;
/** One bit each, and deflate's greatest ratio. */
const MOST_PNG_PIXELS_A_BYTE = 8 * 1032;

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
    // The decoder would set aside rows of the stated width before it found the data missing.
    if (codec === 'png')
      file.require(
        Math.ceil((width * height) / MOST_PNG_PIXELS_A_BYTE),
        `a picture of ${width} × ${height} pixels`,
      );
    const lossless = codec === 'png' || (codec === 'webp' && (await isLosslessWebp(file)));
    const image = new WholeImage(file, { width, height }, hasAlpha);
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
      readPixels: (_, area) => image.read(area),
      iccProfile: async () => rgbProfile(icc),
      identifiers: async () => ({
        fields: Object.fromEntries(
          (metadata.comments ?? []).map(({ keyword, text }) => [`png.${keyword}`, text]),
        ),
        images: {},
      }),
      close: () => image.close(),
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
