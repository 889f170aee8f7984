import { FieldType, Tag } from '#dist/src/formats/tiff/tags.js';
import { encodeDirectory, encodeHeader, HEADER_BYTES } from '#dist/src/formats/tiff/write.js';
import { SIDE } from './pictures.js';

const fieldOf = ([name, value]) => {
  if (typeof value === 'string') return [Tag[name], FieldType.ascii, Buffer.from(`${value}\0`)];
  return [
    Tag[name],
    Buffer.isBuffer(value) ? FieldType.undefined : FieldType.long,
    Buffer.isBuffer(value) ? value : [value].flat(),
  ];
};

/** A TIFF of these pages: RGB of one tile or strip, unless their fields, named as in `Tag`, say otherwise. */
export function tiff(pages, form = 'classic') {
  const chunks = [...new Set(pages.flatMap((page) => page.chunks))];
  let at = HEADER_BYTES;
  const offsets = new Map(chunks.map((chunk) => [chunk, (at += chunk.length) - chunk.length]));
  const header = encodeHeader(at, form);
  const directories = pages.map(({ chunks: own, ...fields }, number) => {
    const kind = fields.tileWidth ? 'tile' : 'strip';
    const all = {
      ...{ imageWidth: SIDE, imageLength: SIDE, bitsPerSample: 8, photometric: 2, samplesPerPixel: 3 },
      [`${kind}Offsets`]: own.map((chunk) => offsets.get(chunk)),
      [`${kind}ByteCounts`]: own.map((chunk) => chunk.length),
      ...fields,
    };
    const bytes = encodeDirectory(at, Object.entries(all).map(fieldOf), number < pages.length - 1, form);
    at += bytes.length;
    return bytes;
  });
  return Buffer.concat([header, ...chunks, ...directories]);
}

export const TILED = { tileWidth: SIDE, tileLength: SIDE };
export const GREY = { photometric: 1, samplesPerPixel: 1 };

/** A Zstandard frame (RFC 8878) of blocks that each repeat one byte. `window` is its descriptor. */
export function zstdRuns(lengths, window = 0x38) {
  const blocks = lengths.map((length, at) => {
    const block = Buffer.alloc(4, at);
    block.writeUIntLE(8 * length + 2 + Number(at === lengths.length - 1), 0, 3);
    return block;
  });
  return Buffer.concat([Buffer.from('28b52ffd00', 'hex'), Buffer.of(window), ...blocks]);
}
