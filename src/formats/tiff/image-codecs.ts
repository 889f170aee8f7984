import type { Size } from '../../../indexer/pyramid.js';
import { decodeImages } from '../../imaging/decode.js';
import { withSharp } from '../../imaging/sharp.js';
import { JpegCompleter } from '../jpeg/complete.js';
import { decodeJpeg2000 } from '../jpeg2000/decode.js';
import { readJpeg2000Header } from '../jpeg2000/header.js';
import { asMalformed } from '../malformed.js';
import type { Samples } from '../samples.js';
import type { TiffLayout } from './layout.js';
import { Compression, FieldType, Photometric, Tag } from './tags.js';
import { encodeDirectory, encodeHeader, HEADER_BYTES } from './write.js';

export interface CodedChunk {
  bytes: Buffer;
  /** The part of it that lies in the image. */
  inside: Size;
}

/** Who wrote the file, as far as that changes what its compression means. */
export type Writer = 'aperio' | 'unnamed' | 'other';

interface CodecContext {
  layout: TiffLayout;
  writer: Writer;
}

/** A compression whose chunks are image files. It gives RGB for YCbCr, and throws MalformedError. */
export interface ImageCodec {
  decode(chunks: CodedChunk[], context: CodecContext): Promise<Samples[]>;
  isLossless(bytes: Buffer): boolean;
}

export const completerFor = ({ jpegTables, photometric, chunk }: TiffLayout): JpegCompleter =>
  new JpegCompleter({ tables: jpegTables, taggedRgb: photometric === Photometric.rgb, cell: chunk });

/** Grey comes back as RGB. */
async function decodeWithAlpha(bytes: Buffer, { width, height }: Size): Promise<Samples> {
  const { data, info } = await withSharp((sharp) =>
    sharp(bytes, { ignoreIcc: true, limitInputPixels: width * height })
      .raw()
      .toBuffer({ resolveWithObject: true }),
  ).catch(asMalformed);
  return { data, width: info.width, height: info.height, channels: info.channels };
}

/** Alone, a JPEG of four channels would be taken for CMYK. */
function wrapJpegWithAlpha({ bytes, inside }: CodedChunk, layout: TiffLayout): Buffer {
  const { chunk, channels, jpegTables, tiled } = layout;
  const height = tiled ? chunk.height : inside.height;
  const end = HEADER_BYTES + bytes.length;
  const directory = encodeDirectory(end, [
    [Tag.imageWidth, FieldType.long, [chunk.width]],
    [Tag.imageLength, FieldType.long, [height]],
    [Tag.bitsPerSample, FieldType.short, Array<number>(channels).fill(8)],
    [Tag.compression, FieldType.short, [Compression.jpeg]],
    [Tag.photometric, FieldType.short, [channels > 2 ? Photometric.rgb : Photometric.blackIsZero]],
    [Tag.samplesPerPixel, FieldType.short, [channels]],
    [Tag.extraSamples, FieldType.short, [2]],
    [Tag.stripOffsets, FieldType.long8, [HEADER_BYTES]],
    [Tag.stripByteCounts, FieldType.long8, [bytes.length]],
    [Tag.jpegTables, FieldType.undefined, jpegTables ?? Buffer.from('ffd8ffd9', 'hex')],
  ]);
  return Buffer.concat([encodeHeader(end), bytes, directory]);
}

const jpeg: ImageCodec = {
  isLossless: () => false,
  async decode(chunks, { layout }) {
    const channels = layout.channels / layout.planes;
    if (channels % 2 === 0)
      return Promise.all(
        chunks.map((chunk) => decodeWithAlpha(wrapJpegWithAlpha(chunk, layout), layout.chunk)),
      );
    const completer = completerFor(layout);
    const files = chunks.map(({ bytes, inside }) =>
      completer.complete(Buffer.concat([Buffer.alloc(completer.headroom), bytes]), inside),
    );
    return (await decodeImages(files).catch(asMalformed)).map((raster) => {
      if (channels === 3) return { ...raster, channels };
      const data = new Uint8Array(raster.width * raster.height);
      for (let at = 0; at < data.length; at++) data[at] = raster.data[at * 3]!;
      return { ...raster, channels, data };
    });
  },
};

const webp: ImageCodec = {
  isLossless: (bytes) => bytes.subarray(0, 64).includes('VP8L'),
  decode: (chunks, { layout }) =>
    Promise.all(chunks.map(({ bytes }) => decodeWithAlpha(bytes, layout.chunk))),
};

/** Two writers store YCbCr and tag it as RGB, under codes that Bio-Formats and tifffile use for true RGB. */
function hidesYcbcr(bytes: Buffer, { layout: { compression }, writer }: CodecContext): boolean {
  if (writer === 'aperio') return compression === Compression.aperioYcbcr;
  // libvips, which alone of them leaves out the Software field.
  return (
    writer === 'unnamed' &&
    compression === Compression.lossyJpeg2000 &&
    bytes.subarray(0, 512).includes('OpenJPEG')
  );
}

const jpeg2000: ImageCodec = {
  isLossless: (bytes) => readJpeg2000Header(bytes).reversible,
  decode(chunks, context) {
    const { chunk: cell, photometric } = context.layout;
    const tagged = photometric === Photometric.ycbcr ? 'likely' : undefined;
    return Promise.all(
      chunks.map(({ bytes }) =>
        decodeJpeg2000(bytes, { cell, ycbcr: hidesYcbcr(bytes, context) ? 'certain' : tagged }),
      ),
    );
  },
};

export const imageCodecs: Partial<Record<number, ImageCodec>> = {
  [Compression.jpeg]: jpeg,
  [Compression.webp]: webp,
  [Compression.oldWebp]: webp,
  [Compression.aperioYcbcr]: jpeg2000,
  [Compression.lossyJpeg2000]: jpeg2000,
  [Compression.aperioRgb]: jpeg2000,
  [Compression.jpeg2000]: jpeg2000,
};
