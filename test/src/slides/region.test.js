import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { expectProblem } from '../../api/problems.js';
import { makeSlide } from '../../support/make-slide.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import { serveStore, temporaryFolder, temporaryStore } from '../../support/workspace.js';

const store = await temporaryStore();
const url = await serveStore(store);
const bytesAt = async (path) => Buffer.from(await (await fetch(url + path)).arrayBuffer());

async function ingested(path, id, options) {
  await store.ingest(path, { id, ...options });
  return store.slide(id);
}

function compare(path, requests) {
  const file = join(temporaryFolder(), 'request.json');
  writeFileSync(
    file,
    JSON.stringify(requests.map((each) => ({ ...each, data: each.data.toString('base64') }))),
  );
  return python('compare_region.py', path, file);
}

testWith('shared', 'python')(
  "a region at any resolution is Pillow's Lanczos of the best OpenSlide level",
  async () => {
    const slide = await ingested(sharedData('slides', 'CMU-1-Small-Region.svs'), 'cmu');
    // The export lets OpenSlide read the levels that ingest derived.
    const path = join(temporaryFolder(), 'cmu.tiff');
    await slide.export(path);
    const requests = [];
    for (const [mpp, x, y, width, height] of [
      [0.5, 1001, 803, 224, 224],
      [0.2, 1001, 803, 300, 200],
      [1, 0, 0, 1100, 1400],
      [1.7, 901, 777, 224, 100],
    ]) {
      const data = await bytesAt(
        `/v1/slides/cmu/region?${new URLSearchParams({ mpp, x, y, width, height })}&format=raw`,
      );
      requests.push({ x, y, width, height, step: mpp / 0.499, data });
    }
    const coarse = await slide.readRegion({ mpp: 3, x: 0, y: 0, width: 300, height: 400 });
    requests.push({ x: 0, y: 0, level: 1, step: 3 / 0.499 / 4, ...coarse });
    // Pillow rounds and clips between its two passes.
    for (const { mean } of await compare(path, requests)) expect(mean).toBeLessThan(0.3);
  },
);

test("a level's own resolution gives its own pixels, though its downsample is not quite whole", async () => {
  const path = await makeSlide({ width: 1601, height: 1201, tileSize: 256, tiff: { pyramid: true } });
  const slide = await ingested(path, 'uneven', { mpp: 0.25 });
  expect(slide.info.levels[2].downsample).toBeGreaterThan(4);
  const area = { x: 400, y: 200, width: 128, height: 128 };
  expect(await slide.readRegion({ ...area, mpp: 1 })).toEqual(await slide.readRegion({ ...area, level: 2 }));
});

test('a ramp keeps its place at every resolution, and the background starts at its edge', async () => {
  const pixels = Buffer.alloc(1000 * 400 * 3).map((_, at) => Math.round((((at / 3) % 1000) + 0.5) / 5));
  const path = await makeSlide({ width: 1000, height: 400, pixels, tiff: { quality: 100 } });
  const slide = await ingested(path, 'ramp', { mpp: 1 });
  for (const mpp of [0.7, 3, 5.5, 9]) {
    const { data } = await slide.readRegion({ mpp, x: -33, y: 101, width: 1500, height: 1 });
    const errors = [];
    for (let column = 0; column < 1500; column++) {
      const centre = -33 + (column + 0.5) * mpp;
      if (centre < 0 || centre >= 1000) expect(data[3 * column]).toBe(255);
      else errors.push(data[3 * column] - centre / 5);
    }
    expect(Math.abs(errors.reduce((sum, error) => sum + error) / errors.length)).toBeLessThan(0.2);
  }
  expect((await slide.readRegion({ mpp: 1e6, x: -5e5, y: -5e5, width: 9, height: 9 })).data[0]).toBeLessThan(
    255,
  );
});

test('mpp is refused without a scale, beside a level, or when it is no size', async () => {
  await ingested(await makeSlide(), 'unscaled');
  const get = (query) => fetch(`${url}/v1/slides/unscaled/region?x=0&y=0&width=9&height=9&${query}`);
  await expectProblem(await get('mpp=0.5'), 400, /has no scale.*--mpp/);
  await expectProblem(await get('mpp=0.5&level=0'), 400, /not both/);
  for (const mpp of ['0', '-1', 'fine', '1e999'])
    await expectProblem(await get(`mpp=${mpp}`), 400, /mpp must be/);
  await expectProblem(await get('icc=cmyk'), 400, /icc must be one of srgb/);
});

const donor = 'aperio-j2k-33003-1065626.svs';
testWith('shared', 'python')(
  "icc=srgb applies a scanner's 1.7 MB profile as ImageCms does, at every level",
  async () => {
    const path = join(temporaryFolder(), 'profiled.tif');
    const profileBytes = await python('write_profiled_slide.py', path, sharedData('slides', donor));
    await ingested(path, donor);
    expect(await bytesAt(`/v1/slides/${donor}/icc`)).toHaveLength(profileBytes);
    const area = { x: 0, y: 0, width: 256, height: 256, icc: true };
    const region = `/v1/slides/${donor}/region?x=0&y=0&width=256&height=256&format=raw`;
    const deepZoom = async (level) => {
      // The tile in the scanner's colours must not answer for it from the cache.
      await bytesAt(`/dzi/${donor}_files/${level}/0_0.png`);
      return sharp(await bytesAt(`/dzi/${donor}_files/${level}/0_0.png?icc=srgb`))
        .raw()
        .toBuffer();
    };
    const [unconverted, ...errors] = await compare(path, [
      { ...area, data: await bytesAt(region) },
      { ...area, data: await bytesAt(`${region}&icc=srgb`) },
      { ...area, level: 1, data: await bytesAt(`${region}&level=1&icc=sRGB`) },
      {
        ...area,
        level: 1,
        data: await bytesAt(`/v1/slides/${donor}/thumbnail?size=256&format=raw&icc=srgb`),
      },
      { ...area, data: await deepZoom(10) },
      { ...area, level: 1, data: await deepZoom(8) },
    ]);
    expect(unconverted.mean).toBeGreaterThan(2);
    for (const { mean } of errors) expect(mean).toBeLessThan(0.5);
    const jpeg = `/dzi/${donor}_files/10/0_0.jpeg`;
    expect(await bytesAt(`${jpeg}?icc=srgb`)).not.toEqual(await bytesAt(jpeg));
  },
);

test('a slide without a profile, or with a damaged one, keeps its colours under icc=srgb', async () => {
  const plain = await ingested(await makeSlide(), 'plain');
  await expectProblem(await fetch(`${url}/v1/slides/plain/icc`), 404, /no ICC profile/);
  const bytes = await sharp(await makeSlide())
    .withIccProfile('p3')
    .tiff({ tile: true })
    .toBuffer();
  const path = join(temporaryFolder(), 'damaged.tif');
  writeFileSync(path, bytes.fill(7, bytes.indexOf('acsp'), bytes.indexOf('acsp') + 200));
  const area = { x: 0, y: 0, width: 99, height: 99 };
  for (const slide of [plain, await ingested(path, 'damaged')])
    expect(await slide.readRegion({ ...area, icc: 'srgb' })).toEqual(await slide.readRegion(area));
});

test('an upload takes the options of ingest', async () => {
  const query = 'mpp=0.25&tileSize=128&codec=png&keepIdentifiers';
  const response = await fetch(`${url}/v1/slides/put?${query}`, {
    method: 'PUT',
    body: readFileSync(await makeSlide()),
  });
  const { levels, ...slide } = await response.json();
  expect(slide).toMatchObject({ micronsPerPixel: 0.25, hasIdentifiers: true });
  expect(levels[0]).toMatchObject({ cellWidth: 128, codec: 'png', lossless: true });
});
