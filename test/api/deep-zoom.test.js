import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { beforeAll, expect, test } from 'vitest';
import { makeSlide } from '../support/make-slide.js';
import { python, sharedData, testWith } from '../support/outside.js';
import { serveStore, temporaryFolder, temporaryStore } from '../support/workspace.js';

let store, url;
beforeAll(async () => {
  store = await temporaryStore();
  url = await serveStore(store);
});

const get = (path, headers) => fetch(`${url}/dzi/${path}`, { headers });
const bytesAt = async (path) => Buffer.from(await (await get(path)).arrayBuffer());
const decode = (image) => sharp(image).raw().toBuffer({ resolveWithObject: true });

async function descriptorOf(id) {
  const xml = await (await get(`${id}.dzi`)).text();
  return Object.fromEntries([...xml.matchAll(/(\w+)="([^"]*)"/g)].map(([, name, value]) => [name, value]));
}

/** A level put together from our tiles, each of which must have the size that OpenSlide gives it. */
async function mosaicOf(id, level, { width, height, tiles }, tileSize, format) {
  const mosaic = Buffer.alloc(width * height * 3);
  const place = async ({ column, row, size }) => {
    const path = `${id}_files/${level}/${column}_${row}.${format}`;
    const { data, info } = await decode(await bytesAt(path));
    expect([info.width, info.height], path).toEqual(size);
    for (let y = 0, rowBytes = info.width * 3; y < info.height; y++) {
      data.copy(
        mosaic,
        ((row * tileSize + y) * width + column * tileSize) * 3,
        y * rowBytes,
        (y + 1) * rowBytes,
      );
    }
  };
  await Promise.all(tiles.map(place));
  return mosaic;
}

/** The mean absolute difference: over all, and along each column and row. */
function difference(ours, theirs, { width, height }) {
  const [columns, rows] = [new Float64Array(width), new Float64Array(height)];
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      let error = 0;
      for (const end = at + 3; at < end; at++) error += Math.abs(ours[at] - theirs[at]) / 3;
      columns[x] += error / height;
      rows[y] += error / width;
    }
  }
  return { mean: rows.reduce((sum, row) => sum + row) / height, columns, rows };
}

async function expectOpenSlideLevels(path, id) {
  expect((await store.ingest(path, { id })).failed).toBe(0);
  const { TileSize, Overlap, Format, Width, Height } = await descriptorOf(id);
  const tileSize = Number(TileSize);
  const levels = await python('deep_zoom_levels.py', path, tileSize, temporaryFolder());
  expect([Width, Height, Overlap].map(Number)).toEqual([levels.at(-1).width, levels.at(-1).height, 0]);
  for (const [number, level] of levels.entries()) {
    const ours = await mosaicOf(id, number, level, tileSize, Format);
    const tiled = difference(ours, readFileSync(level.tiled), level);
    const averaged = difference(ours, readFileSync(level.averaged), level);
    // OpenSlide stretches a level to its rounded-up size, which shifts the pixels of small levels.
    if (level.width >= 256 || number === 0) expect.soft(tiled.mean, `level ${number}`).toBeLessThan(8);
    // In a level of a few pixels, the last ones stand for a sliver that the coarse levels have lost.
    if (level.width >= 16) expect.soft(averaged.mean, `level ${number}`).toBeLessThan(8);
    for (const lines of [averaged.columns, averaged.rows]) {
      for (let seam = tileSize; seam < lines.length - 1; seam += tileSize) {
        const nearby = Math.max(...lines.subarray(seam - 9, seam - 1), ...lines.subarray(seam + 1, seam + 9));
        expect
          .soft(Math.max(lines[seam - 1], lines[seam]), `seam at ${seam} of level ${number}`)
          .toBeLessThan(nearby + 2);
      }
    }
  }
  const full = await mosaicOf(id, levels.length - 1, levels.at(-1), tileSize, 'png');
  expect(full.equals(readFileSync(levels.at(-1).tiled))).toBe(true);
}

for (const name of ['CMU-1-Small-Region.svs', 'board-multi-layer.tif', 'small.svs']) {
  testWith('shared', 'python')(`every tile of ${name} has OpenSlide's size and pixels, with no seam`, () =>
    expectOpenSlideLevels(sharedData('slides', name), name),
  );
}

for (const [id, fact, shape, downsample] of [
  ['rounded', 'whose levels are just off a power of two', [2051, 1027, 4, 256, 256], 4.009],
  ['thirds', 'whose levels step by 3', [1351, 1000, 3, 240, 240], 3.003],
  ['oblong', 'whose cells are not square', [1100, 700, 2, 208, 80], 2],
]) {
  testWith('python')(`a slide ${fact} has OpenSlide's tiles`, async () => {
    const path = join(temporaryFolder(), 'slide.tif');
    expect((await python('write_uneven_pyramid.py', path, ...shape))[1]).toBeCloseTo(downsample, 2);
    await expectOpenSlideLevels(path, id);
  });
}

test('whole tiles of stored levels are the stored bytes, though the level sizes are rounded', async () => {
  await store.ingest(await makeSlide({ width: 1023, height: 771, tiff: { pyramid: true } }), {
    id: 'stored',
  });
  const slide = await store.slide('stored');
  for (const { imageLevel, width, height } of slide.info.levels.slice(0, 3)) {
    for (let row = 0; row < Math.floor(height / 64); row++) {
      for (let column = 0; column < Math.floor(width / 64); column++) {
        const path = `stored_files/${10 - imageLevel}/${column}_${row}.jpeg`;
        expect((await bytesAt(path)).equals(await slide.readTileAt(imageLevel, column, row)), path).toBe(
          true,
        );
      }
    }
  }
});

test('a replaced slide gives its new size and tiles at once, rendered ones too', async () => {
  await store.ingest(await makeSlide(), { id: 'swap' });
  const { generation } = (await store.slide('swap')).info;
  const paths = ['.dzi', '_files/10/1_1.jpeg', '_files/10/10_7.jpeg', '_files/9/0_0.jpeg'];
  const before = await Promise.all(paths.map((path) => get(`swap${path}?v=${generation}`)));
  const revalidate = (number) =>
    get(`swap${paths[number]}?v=${generation}`, { 'If-None-Match': before[number].headers.get('ETag') });
  for (const [number, response] of before.entries()) {
    expect(response.headers.get('Cache-Control')).toContain('immutable');
    expect((await revalidate(number)).status).toBe(304);
  }

  const other = await makeSlide({ width: 900, seed: 2 });
  await store.ingest(other, { id: 'swap', replace: true });
  await store.ingest(other, { id: 'fresh' });
  expect((await descriptorOf('swap')).Width).toBe('900');
  for (const [number, path] of paths.entries()) {
    const response = await revalidate(number);
    expect(response.headers.get('Cache-Control')).toContain('no-cache');
    const bytes = Buffer.from(await response.arrayBuffer());
    expect(bytes.equals(await bytesAt(`fresh${path}`)), path).toBe(true);
    expect(bytes.equals(Buffer.from(await before[number].arrayBuffer())), path).toBe(false);
  }
});

test('a tile off the grid, a level past the last and an unknown slide are not found', async () => {
  await store.ingest(await makeSlide(), { id: 'grid' });
  for (const tile of ['10/11_0', '10/0_8', '11/0_0', '0/1_0', `${'9'.repeat(16)}/0_0`]) {
    const response = await get(`grid_files/${tile}.jpeg`);
    expect(await response.json()).toMatchObject({ status: 404, detail: expect.stringContaining('"grid"') });
  }
  expect((await get('absent.dzi')).status).toBe(404);
});
