import { readdirSync, readFileSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { InputError } from '../../../src/index.js';
import { compareRegions } from '../../support/compare-regions.js';
import { openSlidePaths, sharedData, testWith } from '../../support/outside.js';
import { temporaryStore } from '../../support/workspace.js';

vi.stubEnv('TILEHOUSE_OPENSLIDE', openSlidePaths[4]);

const CMU = [2220, 2967];

/** What ../shared/data/README.md states of each slide. The reference is OpenSlide unless another is named. */
const slides = {
  'CMU-1-Small-Region.svs': { result: 'copied', size: CMU, info: { micronsPerPixel: 0.499 } },
  'small.svs': { result: 'copied', size: [16, 16] },
  'slaid-ycbcr-pyramid.tif': { result: 'copied', size: [1024, 1024] },
  'board-multi-layer.tif': { result: 'copied', size: [2560, 3072] },
  'OS-1-detail.ome.tif': { result: 'copied', size: [1101, 1101], reader: 'tifffile' },
  'dicom-cmu1': {
    result: 'copied',
    size: CMU,
    reader: 'pydicom',
    file: 'volume.dcm',
    info: { micronsPerPixel: 0.499 },
  },
  'aperio-j2k-33003-1065626.svs': { result: 'close', size: [11952, 10249] },
  'CMU-1-Small-Region.jp2.tiff': { result: 'close', size: CMU, reader: 'tifffile' },
  'CMU-1-Small-Region.webp.tiff': { result: 'close', size: CMU, reader: 'tifffile' },
  'test3-DAPI.ndpi': {
    result: 'close',
    size: [3968, 4864],
    info: { vendor: 'hamamatsu', magnification: 40 },
  },
  'boxes-icc.tiff': { result: 'exact', reader: 'tifffile' },
  'slaid-patch-rgba.tif': { result: 'exact', reader: 'tifffile' },
  'opm-example_lm.tiff': { result: 'exact', reader: 'tifffile' },
  'XYC-lzw.ome.tiff': { result: 'exact', reader: 'tifffile' },
  'XYC-jpeg2000.ome.tiff': { result: 'close', size: [512, 512], reader: 'tifffile' },
  'sparse-gray-no_dzi.tif': { result: 'exact', size: [3072, 3968], reader: 'tifffile' },
  'unreadable.svs': { result: 'refused', cause: /unreadable\.svs .*tile 1 \(column 0, row 0\)/ },
  'mirax-incomplete': {
    result: 'refused',
    cause: /\.mrxs is incomplete: .*Data0005\.dat, .*Data0006\.dat are missing/,
  },
  'zeiss-tiles.czi': { result: 'refused', cause: /zeiss-tiles\.czi is a Zeiss CZI file with 2 channels/ },
};

testWith('shared')('every public slide has a stated result', () => {
  const names = readdirSync(sharedData('slides')).filter((name) => !/\.(tsv|md)$/.test(name));
  expect(names.sort()).toEqual(Object.keys(slides).sort());
});

/** The whole slide, or of a large one the corners and the part with the most tissue. */
async function regionsOf(store, { width, height }) {
  if (width * height < 2 ** 25) return [{ level: 0, x: 0, y: 0, width, height }];
  const side = 1500;
  const rows = [];
  for await (const row of store.sqlRows(
    'SELECT x, y FROM tiles WHERE imageLevel = 0 ORDER BY tissue DESC, tileIndex LIMIT 1',
  ))
    rows.push(row);
  return [{ x: 0, y: 0 }, { x: width, y: height }, ...rows].map(({ x, y }) => ({
    level: 0,
    x: Math.min(Number(x), width - side),
    y: Math.min(Number(y), height - side),
    width: side,
    height: side,
  }));
}

for (const [name, { result, size, reader = 'openslide', file = '', info = {}, cause }] of Object.entries(
  slides,
)) {
  testWith('shared', 'python')(`${name} is ${result}`, async () => {
    const store = await temporaryStore();
    const { results } = await store.ingest(sharedData('slides', name));
    expect(results).toHaveLength(1);
    if (result === 'refused') {
      expect(results[0].error).toBeInstanceOf(InputError);
      expect(results[0].error.message).toMatch(cause);
      return expect(await store.listSlides()).toEqual([]);
    }
    expect(results[0].error).toBeUndefined();
    const slide = await store.slide(name);
    const { width, height } = slide.info;
    expect(slide.info).toMatchObject(info);
    const path = sharedData('slides', name, file);
    const reference = await compareRegions(path, reader, await regionsOf(store, slide.info), (region) =>
      slide.readRegion(region),
    );
    expect([width, height]).toEqual(reference.size);
    if (size) expect([width, height]).toEqual(size);
    expect(Math.min(...reference.psnrs)).toBeGreaterThanOrEqual(result === 'close' ? 40 : Infinity);
    if (result !== 'copied') return;
    const source = readFileSync(path);
    for await (const { tileBytes } of slide.readTiles(0)) {
      const scan = tileBytes.subarray(tileBytes.lastIndexOf(Buffer.from([0xff, 0xda])));
      expect(source.includes(scan)).toBe(true);
    }
  });
}
