import { deflateSync } from 'node:zlib';
import { LOSSLESS_JPEG_2000_SYNTAX } from '#dist/src/formats/dicom/tags.js';
import { parseIni } from '#dist/src/formats/ini.js';
import { InputFile } from '#dist/src/formats/input-file.js';
import { Compression } from '#dist/src/formats/tiff/tags.js';
import { planLevels } from '#dist/src/slides/ingest/plan.js';
import { withSource } from '#dist/src/slides/readers/index.js';
import { recognise } from '#dist/src/slides/readers/openslide/formats.js';
import { InputError } from '#dist/storage/errors.js';
import { longs } from '../seeds/arrays.js';
import { dicom } from '../seeds/dicom.js';
import { jpeg, jpeg2000, picture, ramp, SIDE, withPngChecksums } from '../seeds/pictures.js';
import { GREY, tiff, TILED, zstdRuns } from '../seeds/tiff.js';

/** What an ingest asks of a source, for a corner of each level. */
const run = ({ path }) =>
  withSource(
    { path, name: path },
    async (source) => {
      planLevels(path, source.description, {});
      for (const [
        number,
        { copyable, access, width, height, cellWidth },
      ] of source.description.levels.entries()) {
        const cells = (width > cellWidth ? [0, 1] : [0]).map((column) => ({ column, row: 0 }));
        const corner = {
          x: 0,
          y: 0,
          width: access === 'any' ? Math.min(width, 64) : width,
          height: Math.min(height, SIDE),
        };
        await (copyable ? source.copyTiles(number, cells) : source.readPixels(number, corner));
      }
      await source.iccProfile?.();
      await source.identifiers?.();
    },
    ({ native }) => {
      if (native) throw new InputError(`${path} is left to OpenSlide.`);
    },
  );

const RGB_BYTES = 3 * SIDE ** 2;
const flat = { ...GREY, ...TILED, compression: Compression.zstd, chunks: [zstdRuns([256])] };
const bySharp = (options, channels) => picture((image) => image.tiff(options), channels);
const philipsObject = (name, inner) =>
  `<Attribute Name="${name}"><Array><DataObject>${inner}</DataObject></Array></Attribute>`;

function czi() {
  const entry = Buffer.concat([
    Buffer.from('DV'),
    longs(3, 0, 0, 0, 0),
    Buffer.alloc(6),
    longs(1),
    Buffer.from('C\0\0\0'),
    longs(1, 1, 0, 1),
  ]);
  const header = Buffer.concat([Buffer.from('ZISRAWFILE'.padEnd(84, '\0')), longs(92, 0)]);
  return Buffer.concat([
    header,
    Buffer.from('ZISRAWDIRECTORY\0'),
    longs(180, 0, 180, 0, 1),
    Buffer.alloc(124),
    entry,
  ]);
}

export const slides = {
  'TIFF pyramid': {
    cases: 300,
    run,
    async seeds() {
      const tile = await jpeg();
      const level = { ...TILED, compression: Compression.jpeg, photometric: 6, chunks: [tile] };
      const base = { ...level, imageWidth: 2 * SIDE, imageLength: 2 * SIDE, chunks: Array(4).fill(tile) };
      const label = {
        ...GREY,
        imageWidth: 3,
        imageLength: 2,
        subfileType: 1,
        imageDescription: 'label',
        chunks: [ramp(6)],
      };
      return [
        tiff([
          { ...base, imageDescription: 'Aperio\n|AppMag = 20|MPP = 0.5', iccProfile: ramp(24) },
          level,
          label,
        ]),
        tiff(
          [
            { ...base, subDirectories: 0 },
            { ...level, subfileType: 1 },
          ],
          'big',
        ),
      ];
    },
  },
  'TIFF byte codings': {
    cases: 400,
    run,
    seeds: () => [
      ...['lzw', 'packbits', 'deflate'].map((compression) => bySharp({ compression })),
      bySharp({ compression: 'lzw', tile: true, tileWidth: SIDE, tileHeight: SIDE }, 4),
      tiff([flat]),
      tiff([
        {
          ...TILED,
          compression: Compression.deflate,
          planarConfiguration: 2,
          chunks: Array(3).fill(deflateSync(ramp(256))),
        },
      ]),
      tiff([
        {
          photometric: 6,
          ycbcrSubsampling: [2, 2],
          rowsPerStrip: 8,
          chunks: Array(2).fill(ramp(RGB_BYTES / 4)),
        },
      ]),
      tiff([{ ...GREY, photometric: 3, bitsPerSample: 2, colourMap: [...ramp(12)], chunks: [ramp(64)] }]),
    ],
  },
  'TIFF image codings': {
    cases: 150,
    run,
    seeds: async () => [
      bySharp({ compression: 'jpeg' }),
      tiff([{ ...TILED, compression: Compression.webp, chunks: [await picture((image) => image.webp())] }]),
      tiff([{ ...TILED, compression: Compression.aperioRgb, chunks: [await jpeg2000()] }]),
      tiff([
        { compression: Compression.jpeg, planarConfiguration: 2, chunks: Array(3).fill(await jpeg({}, 1)) },
      ]),
    ],
  },
  'Aperio, OME and Philips descriptions': {
    cases: 150,
    text: true,
    run,
    wrap: (imageDescription) => tiff([{ ...flat, software: 'Philips', imageDescription }]),
    seeds: () => [
      'Aperio Image Library\r\n16x16|AppMag = 20|MPP = 0,499|Tilehouse Bounds = 1,2,3,4',
      '<OME><Instrument><Objective ID="o" NominalMagnification="20"/></Instrument><Image Name="a"><ObjectiveSettings ID="o"/>' +
        '<Pixels SizeX="16" SizeY="16" SizeC="1" PhysicalSizeX="0.5" PhysicalSizeXUnit="um"><Channel/><TiffData IFD="0"/></Pixels></Image></OME>',
      `<DataObject ObjectType="DPUfsImport">${philipsObject(
        'PIM_DP_SCANNED_IMAGES',
        `<Attribute Name="PIM_DP_IMAGE_TYPE">WSI</Attribute>${philipsObject('PIIM_PIXEL_DATA_REPRESENTATION_SEQUENCE', '<Attribute Name="DICOM_PIXEL_SPACING">"0.0005" "0.0005"</Attribute>')}`,
      )}</DataObject>`,
    ],
  },
  DICOM: {
    cases: 300,
    extension: '.dcm',
    run,
    async seeds() {
      const [frames, plain] = [Array(2).fill(await jpeg()), [ramp(48), ramp(48)]];
      return [
        dicom(frames),
        dicom(frames, { placed: true, listed: true, photometric: 'RGB' }),
        dicom([await jpeg2000()], { syntax: LOSSLESS_JPEG_2000_SYNTAX, photometric: 'YBR_RCT' }),
        dicom(plain, { syntax: '1.2.840.10008.1.2', photometric: 'RGB', side: 4, placed: true }),
        dicom(plain, { syntax: '1.2.840.10008.1.2.1', side: 4 }),
      ];
    },
  },
  'PNG slide': {
    cases: 40,
    run,
    wrap: withPngChecksums,
    seeds: () => [3, 4].map((channels) => picture((image) => image.png(), channels, 5)),
  },
  'JPEG and WebP slide': {
    cases: 40,
    run,
    seeds: () => [jpeg(), picture((image) => image.webp({ lossless: true }), 4, 5)],
  },
  'CZI and NDPI directories': {
    cases: 200,
    seeds: () => [czi(), Buffer.concat([tiff([{ ndpiFormat: 1, chunks: [ramp(4)] }]), longs(0)])],
    async run({ path }) {
      const file = await InputFile.open(path, path);
      await recognise(file).finally(() => file.close());
    },
  },
  'MIRAX and VMS settings': {
    cases: 100,
    text: true,
    seeds: () => ['[GENERAL]\r\n; a comment\r\nSLIDE_ID = 12\r\n [DATAFILE] \r\nFILE_0=Data0000.dat\r\n'],
    run: ({ bytes }) => parseIni(bytes),
  },
};
