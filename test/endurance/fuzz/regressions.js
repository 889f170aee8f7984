// Inputs that once hung, swelled or crashed a parser. Each now ends in its `refusal`, or is read if it has none.
import { constants, deflateRawSync } from 'node:zlib';
import { Compression } from '#dist/src/formats/tiff/tags.js';
import { longs, mat, matNumbers, matStructure, npy } from './seeds/arrays.js';
import { dicom } from './seeds/dicom.js';
import { jpeg, picture, ramp, withPngChecksums } from './seeds/pictures.js';
import { GREY, tiff, TILED, zstdRuns } from './seeds/tiff.js';

/** 45 MB of zeros. */
const BZIP2_ZEROS = Buffer.from(
  'QlpoOTFBWSZTWckBtsgBWKtAIMAAEAAACCAAMMwFKaZSSFJsVJIUni7kinChIZIDbZA=',
  'base64',
);

/** The start of a zlib stream of this many megabytes of zeros. */
function deflatedZeros(megabytes) {
  const block = deflateRawSync(Buffer.alloc(2 ** 20), { finishFlush: constants.Z_FULL_FLUSH });
  return Buffer.concat([Buffer.of(0x78, 0x9c), ...Array(megabytes).fill(block)]);
}

function patched(bytes, hex, offset, replacement) {
  bytes.set(replacement, bytes.indexOf(hex, 0, 'hex') + offset);
  return bytes;
}

/** Each directory starts one entry into the one before. */
function overlappingDirectories() {
  const [entries, directories] = [4096, 4000];
  const bytes = Buffer.alloc(10 + 12 * (entries + directories + 1));
  bytes.write('49492a00080000000010', 'hex');
  for (let entry = 0; entry < entries + directories; entry++) {
    const next = entry >= entries && entry < entries + directories - 1 ? 20 + 12 * (entry - entries) : 0;
    bytes.set(longs(next || 0x1_0000 + 1000 + entry, 1, entries << 16), 10 + 12 * entry);
  }
  return bytes;
}

/** Structures whose lengths leave out their fields, so that each list of fields runs on into the same bytes. */
function escapingStructure() {
  const bytes = matStructure('s', matNumbers(''));
  bytes.writeUInt32LE(bytes.length - 8 - matNumbers('').length, 4);
  return mat(bytes);
}

export const regressions = [
  {
    name: 'a TIFF page that states more pixels than its data could hold gets no memory',
    target: 'TIFF stack',
    input: () => tiff([{ ...GREY, imageWidth: 2 ** 26, compression: Compression.lzw, chunks: [ramp(9)] }]),
    refusal: /data ends before its pixels/,
  },
  {
    name: 'a TIFF page of one vast absent strip gets no memory',
    target: 'TIFF stack',
    input: () => tiff([{ ...GREY, imageWidth: 2 ** 30, chunks: [Buffer.alloc(0)] }]),
    refusal: /data ends before its pixels/,
  },
  {
    name: 'a vast TIFF tile gets memory only as its bytes arrive',
    target: 'TIFF byte codings',
    input: () => tiff([{ tileWidth: 2 ** 22, tileLength: 16, samplesPerPixel: 4, chunks: [ramp(9)] }]),
    refusal: /data ends before its pixels/,
  },
  {
    name: 'a Deflate bomb in a tile is expanded no further than the tile',
    target: 'TIFF byte codings',
    input: () => tiff([{ ...TILED, compression: Compression.deflate, chunks: [deflatedZeros(600)] }]),
  },
  {
    name: 'a Zstandard frame that asks for a window of 1 GB gets one the size of its tile',
    target: 'TIFF byte codings',
    input: () => tiff([{ ...TILED, compression: Compression.zstd, chunks: [zstdRuns([700, 68], 20 << 3)] }]),
  },
  {
    name: 'TIFF tiles that all claim the whole file are not each given a copy',
    target: 'TIFF byte codings',
    input: () =>
      tiff([
        { imageWidth: 64, tileWidth: 1, tileLength: 1, chunks: Array(1024).fill(Buffer.alloc(2 ** 19)) },
      ]),
    refusal: /overlap/,
  },
  {
    name: 'TIFF directories that overlap are refused',
    target: 'TIFF pyramid',
    input: overlappingDirectories,
    refusal: /overlap/,
  },
  {
    name: 'a DICOM frame that libjpeg refuses is named',
    target: 'DICOM',
    async input() {
      const frame = await jpeg();
      const short = Buffer.concat([frame.subarray(0, -40), frame.subarray(-2)]);
      // A frame off the grid is decoded rather than copied.
      return patched(dicom([short], { placed: true }), '48001e02', 8, longs(2));
    },
    refusal: /tile 1 .* its decoder says/,
  },
  {
    name: 'a MAT structure may not reach past its own end',
    target: 'MAT',
    input: escapingStructure,
    refusal: /damaged MAT-file/,
  },
  {
    name: 'a tiny PNG that claims rows of millions of pixels is refused before they are allocated',
    target: 'PNG slide',
    async input() {
      const png = Buffer.from(await picture((image) => image.png(), 3, 5));
      png.writeUInt32BE(2 ** 24, 16);
      return withPngChecksums(png);
    },
    refusal: /cut short/,
  },
  ...Object.entries({
    'CSV and JSON tables': `a,b\n"1${'\r'.repeat(2 ** 19)}1",2`,
    Touchstone: `# MHz S RI${'\r'.repeat(2 ** 19)}1 2 3 4 5 6 7 8 9`,
    'columns of numbers': `f${' '.repeat(2 ** 19)}x,y\n1,2\n3,4`,
  }).map(([target, text]) => ({
    name: `a long run of blanks takes no time in ${target}`,
    target,
    input: () => Buffer.from(text),
  })),
  {
    name: 'rows that are not as wide as the first take no time',
    target: 'CSV and JSON tables',
    input: () => Buffer.from(`A title\na,b\n${'"1",2\n\n'.repeat(2 ** 17)}`),
  },
  {
    name: 'millions of blank rows are refused before they are made',
    target: 'CSV and JSON tables',
    input: () => Buffer.from(`a,b\n${'\n'.repeat(2 ** 23)}1,2`),
    refusal: /has over 4,194,304 lines/,
  },
  {
    name: 'tens of thousands of columns of one name are numbered in no time',
    target: 'CSV and JSON tables',
    input: () => Buffer.from(`${'a,'.repeat(40_000)}b\n${'1,'.repeat(40_000)}2`),
  },
  {
    name: 'a wide header above many short rows is refused before the cells are made',
    target: 'CSV and JSON tables',
    input: () =>
      Buffer.from(
        `${'a,'.repeat(40_000)}b\n`.repeat(2) +
          `${'1,'.repeat(40_000)}2\n`.repeat(3) +
          '1,2\n'.repeat(3) +
          '1\n'.repeat(40_000),
      ),
    refusal: /too many/,
  },
  {
    name: 'GeoJSON that is nested thousands deep is refused',
    target: 'GeoJSON',
    input: () => Buffer.from(`{"type":${'['.repeat(20_000)}${']'.repeat(20_000)},"coordinates":[1,2]}`),
    refusal: /nested over 200/,
  },
  {
    name: 'a ring that goes round one triangle for ever is measured in no time',
    target: 'GeoJSON',
    input: () =>
      Buffer.from(`{"type":"Polygon","coordinates":[[${'[0,0],[9,0],[9,9],'.repeat(30_001)}[0,0]]]}`),
  },
  {
    name: 'an array of thousands of axes is refused',
    target: 'npy',
    input: () => npy('<f4', Array(20_000).fill(1)),
    refusal: /impossible shape/,
  },
  {
    name: 'an empty array with an endless axis is refused',
    target: 'npy',
    input: () => npy('<f4', [2 ** 60, 0]),
    refusal: /impossible shape/,
  },
  {
    name: 'a bzip2 bomb is stopped long before it fills the disk',
    target: 'gzip and bzip2',
    slow: true,
    input: () => Buffer.concat(Array(2000).fill(BZIP2_ZEROS)),
    refusal: /over a thousand times its size/,
  },
  {
    name: "an ONNX model can't have a file outside its folder read as its weights",
    target: 'ONNX',
    input: () => Buffer.from('\x3a\x14\x2a\x12\x6a\x10\x0a\x08location\x12\x04../w'),
    refusal: /outside its folder/,
  },
];
