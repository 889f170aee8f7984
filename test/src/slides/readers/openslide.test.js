import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { InputFile } from '../../../../src/formats/input-file.js';
import { findSlideFiles } from '../../../../src/slides/ingest/find-files.js';
import { withSource } from '../../../../src/slides/readers/index.js';
import { openSlide } from '../../../../src/slides/readers/openslide/index.js';
import { loadOpenSlide } from '../../../../src/slides/readers/openslide/library.js';
import { openWith } from '../../../../src/slides/readers/openslide/source.js';
import { compareRegions, psnrOf } from '../../../support/compare-regions.js';
import { openSlidePaths, python, sharedData, testWith } from '../../../support/outside.js';
import { folderOf, runCommand, temporaryFolder } from '../../../support/workspace.js';

afterEach(() => vi.unstubAllEnvs());

const ndpi = sharedData('slides/test3-DAPI.ndpi');
const describeFile = (path) => withSource({ path, name: path }, async ({ description }) => description);

function opened(version, path) {
  vi.stubEnv('TILEHOUSE_OPENSLIDE', openSlidePaths[version]);
  const library = loadOpenSlide();
  expect(library.majorVersion).toBe(version);
  return openWith(library, { path, name: 'slide' }, false);
}

for (const version of [3, 4]) {
  const test = testWith('shared', 'python', ...(version === 3 ? ['openslide3'] : []));

  test(`OpenSlide ${version} gives an NDPI slide's pixels, scale and macro image`, async () => {
    const source = opened(version, ndpi);
    expect(source.description).toMatchObject({ vendor: 'hamamatsu', magnification: 40, bounds: null });
    expect(source.description.micronsPerPixel).toBeCloseTo(1e4 / 43826, 6);
    const regions = [
      { level: 0, x: 1001, y: 2003, width: 2100, height: 300 },
      { level: 2, x: 700, y: 1000, width: 292, height: 216 },
    ];
    const { psnrs } = await compareRegions(ndpi, 'openslide', regions, (area) =>
      source.readPixels(area.level, area),
    );
    expect(psnrs).toEqual([Infinity, Infinity]);
    const { fields, images } = await source.identifiers();
    expect(fields['tiff.DateTime']).toBe('2017:02:07 13:06:43');
    expect(images.macro).toMatchObject({ width: 1188, height: 406 });
    source.close();
  });

  test(`OpenSlide ${version} gives a MIRAX slide's bounds, and its background where nothing was scanned`, async () => {
    const path = sharedData('slides/mirax-incomplete/Mirax2-Fluorescence-2.mrxs');
    const source = opened(version, path);
    expect(source.description).toMatchObject({
      background: [128, 128, 128],
      bounds: { x: 9153, y: 102664, width: 10439, height: 7641 },
    });
    const regions = [{ level: 4, x: 500, y: 6350, width: 800, height: 600 }];
    const { psnrs, spread } = await compareRegions(path, 'openslide', regions, (area) =>
      source.readPixels(4, area),
    );
    expect(spread).toBeGreaterThan(10);
    // Python divides by alpha before it multiplies again.
    expect(psnrs[0]).toBeGreaterThan(55);
    await expect(source.readPixels(0, { x: 14000, y: 106000, width: 256, height: 256 })).rejects.toThrow(
      /^slide can't be read: .*level 0.*Data0005/,
    );
    source.close();
  });

  test(`OpenSlide ${version} gives blocks of a level with a fractional downsample without blur`, async () => {
    const folder = temporaryFolder();
    const [width, height] = await python('write_noise_pyramid.py', folder);
    const source = opened(version, join(folder, 'noise.tif'));
    expect(source.description.levels[1].downsample % 1).toBeGreaterThan(0.001);
    const expected = readFileSync(join(folder, 'level-1.rgb'));
    for (const [x, y] of [
      [0, 0],
      [37, 150],
      [100, 71],
      [163, 20],
      [width - 64, height - 64],
    ]) {
      const { data } = await source.readPixels(1, { x, y, width: 64, height: 64 });
      const from = (at) => ((y + Math.floor(at / 192)) * width + x) * 3 + (at % 192);
      const error = data.reduce((sum, value, at) => sum + (value - expected[from(at)]) ** 2, 0) / data.length;
      expect(psnrOf(error)).toBeGreaterThan(46);
    }
    source.close();
  });

  test(`OpenSlide ${version} gives a Leica level's own pixels, unless it has more planes or channels`, async () => {
    vi.stubEnv('TILEHOUSE_OPENSLIDE', openSlidePaths[version]);
    const folder = temporaryFolder();
    const width = await python('write_leica.py', folder);
    const expected = readFileSync(join(folder, 'level-1.rgb'));
    await withSource({ path: join(folder, 'plain.scn'), name: 'plain' }, async (source) => {
      expect(source.description).toMatchObject({ vendor: 'leica', magnification: 20 });
      expect(source.description.levels[1].lossless).toBe(true);
      for (const [x, y] of [
        [0, 0],
        [37, 150],
        [163, 71],
      ]) {
        const { data } = await source.readPixels(1, { x, y, width: 64, height: 1 });
        expect(data).toEqual(expected.subarray((y * width + x) * 3, (y * width + x + 64) * 3));
      }
    });
    await expect(describeFile(join(folder, 'planes.scn'))).rejects.toThrow('with 2 focal planes');
    await expect(describeFile(join(folder, 'stained.scn'))).rejects.toThrow('with fluorescence channels');
  });

  test(`the command ingests an NDPI slide with OpenSlide ${version}`, async () => {
    const env = { ...process.env, TILEHOUSE_OPENSLIDE: openSlidePaths[version] };
    const { code, stdout } = await runCommand(['ingest', ndpi, '--json', '--store', temporaryFolder()], {
      env,
    });
    expect(JSON.parse(stdout).results[0].slide).toMatchObject({ width: 3968, height: 4864 });
    expect(code).toBe(0);
  });
}

testWith('shared', 'python')('OpenSlide 4 gives the colour profile', async () => {
  const path = sharedData('slides/aperio-j2k-33003-1065626.svs');
  const source = opened(4, path);
  const profile = Buffer.from(await source.iccProfile());
  expect(profile.readUInt32BE(0)).toBe(profile.length);
  expect(readFileSync(path).includes(profile)).toBe(true);
  source.close();
});

testWith('shared', 'openslide3')(
  'OpenSlide 3 is not trusted with a level smaller than its tile',
  async () => {
    vi.stubEnv('TILEHOUSE_OPENSLIDE', openSlidePaths[3]);
    const file = await InputFile.open(sharedData('slides/boxes-icc.tiff'), 'boxes');
    await expect(openSlide.open(file).finally(() => file.close())).rejects.toThrow('needs OpenSlide 4');
  },
);

testWith('shared')('without OpenSlide, or with a wrong path to it, the message says what to do', async () => {
  vi.stubEnv('TILEHOUSE_OPENSLIDE', 'none');
  await expect(describeFile(ndpi)).rejects.toThrow(
    /NDPI slide, which needs OpenSlide\. Install it with `.*install.*openslide/,
  );
  vi.stubEnv('TILEHOUSE_OPENSLIDE', join(temporaryFolder(), 'absent.so'));
  await expect(describeFile(ndpi)).rejects.toThrow(
    /TILEHOUSE_OPENSLIDE is .*absent\.so, which can't be loaded/,
  );
});

testWith('shared')('an NDPI slide with two focal planes is refused', async () => {
  const bytes = readFileSync(ndpi);
  const focalPlaneEntry = Buffer.from('90ff09000100000000000000', 'hex');
  bytes.writeInt32LE(1200, bytes.indexOf(focalPlaneEntry) + 8);
  await expect(describeFile(join(folderOf({ 'z.ndpi': bytes }), 'z.ndpi'))).rejects.toThrow(
    'with 2 focal planes',
  );
});

const vms = (layers) =>
  `\ufeff[Virtual Microscope Specimen]\r\nNoLayers=${layers}\r\nImageFile=a.jpg\r\nImageFile(1,0) = a(1,0).jpg\r\nMapFile=a_map.jpg\r\n`;
const vmsImages = { 'a.jpg': '1', 'a(1,0).jpg': '22', 'a_map.jpg': '333' };
const filters = (...levels) =>
  levels
    .map((level, at) => `[LAYER_1_LEVEL_${at}_SECTION]\nDATA_IN_THIS_FILTER_LEVEL = FilterLevel_${level}\n`)
    .join('');

test('the files of a VMS or MIRAX slide are one slide, with the size of them all', async () => {
  const index = '[DATAFILE]\nFILE_0 = Data0000.dat\n';
  const folder = folderOf({
    ...vmsImages,
    'a.vms': vms(1),
    'b.mrxs': '1',
    'b/Slidedat.ini': index,
    'b/Data0000.dat': '4444',
    'c.jpg': '1',
  });
  expect(await findSlideFiles([folder])).toEqual([
    { path: join(folder, 'a.vms'), bytes: statSync(join(folder, 'a.vms')).size + 6 },
    { path: join(folder, 'b.mrxs'), bytes: index.length + 5 },
    { path: join(folder, 'c.jpg'), bytes: 1 },
  ]);
});

test.each([
  ['a.vms', { ...vmsImages, 'a.vms': vms(3) }, 'with 3 focal planes'],
  ['a.vms', { 'a.vms': vms(1), 'a.jpg': '1', 'a(1,0).jpg': '1' }, 'a_map.jpg is missing'],
  ['a.vmu', { 'a.vmu': '[Uncompressed Virtual Microscope Specimen]\nBitsPerPixel=36\n' }, '12 bits a sample'],
  ['a.mrxs', { 'a.mrxs': '1' }, 'whose folder must lie beside it'],
  ['a.mrxs', { 'a.mrxs': '1', 'a/Slidedat.ini': filters(0, 0, 0, 1) }, 'with 4 fluorescence channels'],
])('%s is refused if OpenSlide would give only a part of it (%#)', async (name, files, cause) => {
  await expect(describeFile(join(folderOf(files), name))).rejects.toThrow(cause);
});

test.each([
  ['in/a.vms', { 'in/a.vms': vms(1).replace('a.jpg', '../a.jpg'), 'a.jpg': '1' }, 'outside its folder'],
  ['a.mrxs', { 'a.mrxs': '1', 'a/Slidedat.ini': '[DATAFILE]\nFILE_0 = ..\\b.dat' }, 'outside its folder'],
  ['upload', { ...vmsImages, upload: vms(1) }, 'only lists the files'],
])("%s can't lead OpenSlide to other files", async (name, files, cause) => {
  await expect(describeFile(join(folderOf(files), name))).rejects.toThrow(cause);
});
