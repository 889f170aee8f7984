import { JpegCompleter } from '#dist/src/formats/jpeg/complete.js';
import { decodeGreyJpeg } from '#dist/src/formats/jpeg/decode-grey.js';
import { readJpegHeader } from '#dist/src/formats/jpeg/header.js';
import { isUpright } from '#dist/src/formats/jpeg/orientation.js';
import { padJpeg } from '#dist/src/formats/jpeg/pad.js';
import { withoutMetadata } from '#dist/src/formats/jpeg/segments.js';
import { decodeJpeg2000 } from '#dist/src/formats/jpeg2000/decode.js';
import { MAX_IMAGE_PIXELS } from '#dist/src/images/decode/samples.js';
import { measureImage } from '#dist/src/images/decode/index.js';
import { CELL, jpeg, jpeg2000, picture } from '../seeds/pictures.js';

const withExif = (channels) => picture((image) => image.withExif({ IFD0: { Make: 'a' } }).jpeg(), channels);

/** The codestream with the lossy wavelet, or with a coding switch that only OpenJPEG decodes. */
async function restyled(field, value) {
  const bytes = await jpeg2000();
  bytes[bytes.indexOf('ff52', 0, 'hex') + 4 + field] = value;
  return bytes;
}

export const pictures = {
  'JPEG tile': {
    cases: 1500,
    inner: true,
    seeds: () => [
      jpeg(),
      jpeg({ optimiseCoding: false, chromaSubsampling: '4:4:4' }),
      jpeg({ progressive: true }),
      withExif(),
    ],
    run({ bytes }) {
      const completer = new JpegCompleter({ taggedRgb: true, cell: CELL });
      const tile = withoutMetadata(
        completer.complete(Buffer.concat([Buffer.alloc(completer.headroom), bytes]), CELL),
      );
      if (!readJpegHeader(tile).progressive) padJpeg(tile, { width: 32, height: 32 });
    },
  },
  'grey JPEG': {
    cases: 1500,
    inner: true,
    seeds: () => [
      jpeg({}, 1),
      jpeg({ optimiseCoding: false }, 1),
      withExif(1),
      picture((image) => image.toColourspace('srgb').jpeg(), 1),
    ],
    run({ bytes }) {
      const header = readJpegHeader(bytes);
      isUpright(bytes);
      if (header.width * header.height <= MAX_IMAGE_PIXELS) decodeGreyJpeg(bytes, header);
    },
  },
  'JPEG 2000': {
    cases: 600,
    inner: true,
    seeds: () => [jpeg2000(), jpeg2000(1), restyled(9, 0), restyled(8, 16)],
    run: ({ bytes }) => decodeJpeg2000(bytes, { cell: { width: 300, height: 300 }, ycbcr: 'likely' }),
  },
  'image of a set': {
    cases: 80,
    seeds: () => [
      withExif(1),
      jpeg(),
      picture((image) => image.toColourspace('grey16').png(), 1),
      picture((image) => image.tiff({ compression: 'lzw' }), 1),
    ],
    run: ({ bytes, path }) => measureImage(bytes, path),
  },
};
