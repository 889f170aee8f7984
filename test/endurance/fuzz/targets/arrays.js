import { rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deflateSync, gzipSync } from 'node:zlib';
import { openFeatureFile } from '#dist/src/features/formats/index.js';
import { vectorIn } from '#dist/src/features/search/vector-text.js';
import { withArrayFile } from '#dist/src/formats/arrays/open.js';
import { slabs } from '#dist/src/formats/arrays/slab-array.js';
import { InputFile } from '#dist/src/formats/input-file.js';
import { readOnnxFile } from '#dist/src/formats/onnx.js';
import { listZip, readZipEntry } from '#dist/src/formats/read-zip.js';
import { Compression } from '#dist/src/formats/tiff/tags.js';
import { unzip } from '#dist/src/formats/unzip.js';
import { ZipLayout } from '#dist/src/formats/zip.js';
import {
  longs,
  mat,
  matCompressed,
  matNumbers,
  matStructure,
  mrc,
  npy,
  npyOfHeader,
  zip,
} from '../seeds/arrays.js';
import { picture, ramp } from '../seeds/pictures.js';
import { GREY, tiff, TILED, zstdRuns } from '../seeds/tiff.js';

/** The first slab of each array, as an import reads it. */
const run = ({ path }) =>
  withArrayFile(path, async (file) => {
    for (const name of file.names.slice(0, 8)) await slabs(await file.array(name)).next();
  });

async function readFeatures(path, options) {
  const file = await openFeatureFile(path, options);
  try {
    for await (const batch of file.batches()) void batch;
  } finally {
    await file.close();
  }
}

const HEADERS = [
  "{'descr': '<f4', 'fortran_order': False, 'shape': (3, 4), }",
  "{'descr': '>f2', 'fortran_order': True, 'shape': (3, 1, 4L), }",
];

function zip64() {
  const layout = new ZipLayout();
  const entry = Buffer.concat([layout.entry('a', ramp(9)), ramp(9)]);
  const end = layout.end();
  const size = end.length - 22;
  const records = longs(
    0x06064b50,
    44,
    0,
    45,
    0,
    0,
    1,
    0,
    1,
    0,
    size,
    0,
    entry.length,
    0,
    0x07064b50,
    0,
    entry.length + size,
    0,
    1,
  );
  return Buffer.concat([entry, end.subarray(0, size), records, end.subarray(size)]);
}

const field = (number, ...parts) => {
  const bytes = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.of(8 * number + 2, bytes.length), bytes]);
};

export const arrays = {
  npy: { cases: 100, run, seeds: () => [npy('<c8', [2, 3]), npy('>i2', [2, 3, 2], { fortran: true })] },
  'npy header': { cases: 200, text: true, run, wrap: npyOfHeader, seeds: () => HEADERS },
  npz: {
    cases: 100,
    run,
    seeds: () => [0, 6].map((level) => zip({ 'a.npy': npy('<f4', [2]), 'b.npy': npy('|u1', [3]) }, level)),
  },
  MAT: {
    cases: 200,
    run,
    seeds: () => [
      mat(matNumbers('a'), matStructure('s', matNumbers(''))),
      mat(matCompressed(matNumbers('a'))),
    ],
  },
  MRC: { cases: 150, run, seeds: () => [mrc(2, 4), mrc(0, 1)] },
  'gzip and bzip2': {
    cases: 60,
    run,
    seeds: () => [
      gzipSync(npy('<f4', [2, 3])),
      Buffer.from(
        'QlpoMTFBWSZTWZoAE0oAAB7foGAAAOQwEAEDQiC/Rd4OCAAgAFRQCME00aGTIzQRT01PUyMgyNAwJoKdFQeNFgwByNVFsO5LrNdvGz2x7qWdSkBIMITRPr4BFBTcTMGMi7kinChITQAJpQA=',
        'base64',
      ),
    ],
  },
  'TIFF stack': {
    cases: 300,
    run,
    seeds: () => [
      tiff(
        Array(2).fill({
          ...GREY,
          bitsPerSample: 32,
          sampleFormat: 3,
          predictor: 3,
          compression: Compression.deflate,
          chunks: [deflateSync(Buffer.alloc(1024))],
        }),
      ),
      tiff(
        [
          {
            ...GREY,
            ...TILED,
            bitsPerSample: 16,
            predictor: 2,
            compression: Compression.zstd,
            imageDescription: '{"shape": [1, 16, 16]}',
            chunks: [zstdRuns([500, 12])],
          },
        ],
        'big',
      ),
      tiff([
        {
          ...GREY,
          imageWidth: 3,
          imageLength: 2,
          imageDescription: 'ImageJ=1\nimages=2\nunit=um\nspacing=2\n',
          chunks: [ramp(12)],
        },
      ]),
      picture((image) => image.tiff({ compression: 'lzw' }), 1),
    ],
  },
  zip: {
    cases: 150,
    seeds: () => [zip({ 'a/b.png': Buffer.alloc(99), c: ramp(9) }), zip64()],
    async run({ path }) {
      const file = await InputFile.open(path, path);
      try {
        const entries = (await listZip(file)) ?? [];
        for (const entry of entries) await readZipEntry(file, entry);
        await unzip(file, entries, join(tmpdir(), 'unzipped'), new AbortController().signal);
      } finally {
        await file.close();
        rmSync(join(tmpdir(), 'unzipped'), { recursive: true, force: true });
      }
    },
  },
  'npy features': {
    cases: 100,
    text: true,
    wrap: npyOfHeader,
    seeds: () => HEADERS,
    run({ path }) {
      const coords = join(tmpdir(), 'coords.npy');
      writeFileSync(coords, npy('<u2', [3, 2]));
      return readFeatures(path, { coords });
    },
  },
  'Arrow features': {
    cases: 200,
    run: ({ path }) => readFeatures(path, {}),
    async seeds() {
      const { Field, FixedSizeList, Float32, List, makeVector, Table, tableToIPC, Utf8, vectorFromArray } =
        await import('apache-arrow');
      const item = new Field('item', new Float32());
      const x = makeVector(Int32Array.of(1, 2));
      const table = (type) =>
        new Table({
          x,
          y: makeVector(Int32Array.of(3, 4)),
          slide: vectorFromArray(['a', 'a'], new Utf8()),
          vector: vectorFromArray(
            [
              [1, 2],
              [3, 4],
            ],
            type,
          ),
        });
      return [
        tableToIPC(table(new FixedSizeList(2, item)), 'stream'),
        tableToIPC(table(new List(item)), 'file'),
      ];
    },
  },
  'query vector': {
    cases: 100,
    text: true,
    seeds: () => ['[1.5, -2e3, 3]', '1,5;2,5\n'],
    run: ({ bytes, path }) => vectorIn(bytes, path),
  },
  ONNX: {
    cases: 100,
    seeds: () => [
      Buffer.concat([
        field(7, field(5, field(13, field(1, 'offset'), field(2, '0')))),
        field(14, field(1, 'mpp'), field(2, '0.5')),
      ]),
    ],
    run: ({ path }) => readOnnxFile(path),
  },
};
