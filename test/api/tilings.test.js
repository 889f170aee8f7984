import { readFileSync } from 'node:fs';
import { tableFromIPC } from 'apache-arrow';
import sharp from 'sharp';
import { beforeAll, describe, expect, test } from 'vitest';
import { makeSlide, wavePixels } from '../support/make-slide.js';
import { psnr } from '../support/pixels.js';
import { serveStore, temporaryStore } from '../support/workspace.js';

const [WIDTH, HEIGHT] = [1301, 902];
/** Glass, with a dark stain in its top-left corner. */
const pixels = Buffer.alloc(WIDTH * HEIGHT * 3, 243);
const stain = wavePixels(500, 400).map((value) => value / 2);
for (let y = 0; y < 400; y++) stain.copy(pixels, y * WIDTH * 3, y * 1500, (y + 1) * 1500);

const image = { width: WIDTH, height: HEIGHT, pixels };
const sources = {
  jpeg: await makeSlide({ ...image, tiff: { quality: 95 } }),
  deflate: await makeSlide({ ...image, tiff: { compression: 'deflate' } }),
  strips: await makeSlide({ ...image, tiff: { compression: 'lzw', tile: false } }),
};
const store = await temporaryStore();
const url = await serveStore(store);
const bytesOf = async (path) => {
  const response = await fetch(url + path);
  expect(response.status, path).toBe(200);
  return Buffer.from(await response.arrayBuffer());
};
const rgb = (bytes) => sharp(bytes).raw().toBuffer();

const cases = [
  { source: 'jpeg', query: 'tileSize=100', cell: [100, 100], codec: 'jpeg' },
  { source: 'deflate', query: 'tileSize=1100', cell: [1100, 1100], codec: 'png' },
  { source: 'strips', query: 'tileSize=90', cell: [90, 90], codec: 'png' },
  { source: 'strips', query: 'codec=webp', cell: [256, 256], codec: 'webp' },
  { source: 'jpeg', query: 'tiling=split&tileSize=700', cell: [651, 451], codec: 'jpeg' },
  { source: 'deflate', query: 'tiling=split&tileSize=200', cell: [163, 113], codec: 'png' },
  { source: 'jpeg', query: 'tiling=adaptive&tileSize=64', cell: [64, 64], codec: 'jpeg' },
  { source: 'strips', query: 'tiling=adaptive&tileSize=128', cell: [128, 128], codec: 'png' },
].map((each, number) => ({ ...each, id: `slide${number}` }));

describe.each(cases)('a $source slide uploaded with $query', ({ id, source, query, cell, codec }) => {
  const slide = `/v1/slides/${id}`;
  const fidelity = codec === 'jpeg' ? 40 : Infinity;
  const part = (left, top, width, height) => sharp(sources[source]).extract({ left, top, width, height });
  let info, rows;
  beforeAll(async () => {
    const response = await fetch(`${url}${slide}?${query}`, {
      method: 'PUT',
      body: readFileSync(sources[source]),
    });
    info = await response.json();
    expect(response.status, info.detail).toBe(201);
    ({ rows } = await store.sql(`FROM slide."${id}" WHERE imageLevel = 0 ORDER BY tileIndex`));
  }, 60_000);

  test('has that grid, and levels down to one tile', () => {
    expect(info.levels[0]).toMatchObject({ cellWidth: cell[0], cellHeight: cell[1], origin: 'encoded' });
    expect(info.levels.map((level) => level.codec)).toEqual(info.levels.map(() => codec));
    expect(info.levels.at(-1)).toMatchObject({ tileCount: 1, origin: 'derived' });
  });

  test("has tiles that cover it once, with the source's pixels", async () => {
    const whole = await rgb(sources[source]);
    const covered = new Uint8Array(WIDTH * HEIGHT);
    for (const { x, y, width, height, tileBytes } of rows) {
      const lines = Array.from({ length: height }, (_, line) => (y + line) * WIDTH + x);
      for (const at of lines) covered.fill(1, at, at + width);
      const expected = Buffer.concat(lines.map((at) => whole.subarray(3 * at, 3 * (at + width))));
      expect(psnr(await rgb(tileBytes), expected)).toBeGreaterThanOrEqual(fidelity);
    }
    expect(covered.includes(0)).toBe(false);
    expect(rows.reduce((sum, row) => sum + row.width * row.height, 0)).toBe(WIDTH * HEIGHT);
  });

  test('answers for a cell with the tile that covers it', async () => {
    for (const row of [rows[0], rows.at(-1), rows.reduce((a, b) => (b.tileSpan > a.tileSpan ? b : a))]) {
      const column = Math.floor((row.x + row.width - 1) / cell[0]);
      const line = Math.floor((row.y + row.height - 1) / cell[1]);
      for (const path of [row.tileIndex, `${column}/${line}`]) {
        expect((await bytesOf(`${slide}/tiles/0/${path}`)).equals(row.tileBytes)).toBe(true);
      }
    }
  });

  test('answers a range, a rectangle and a plain query as its rows say', async () => {
    const indexes = (list) => list.map((row) => Number(row.tileIndex));
    const listed = async (selection) =>
      indexes(tableFromIPC(await bytesOf(`${slide}/tiles/0?${selection}`)).toArray());
    const inRange = indexes(rows).filter((index) => index >= 2 && index <= 70);
    expect(await listed('from=2&to=70')).toEqual(inRange);
    const plain = `SELECT tileIndex FROM tiles WHERE fileID = '${id}' AND imageLevel = 0 AND tileIndex BETWEEN 2 AND 70`;
    expect(indexes((await store.sql(plain)).rows)).toEqual(inRange);
    const touching = rows.filter(
      ({ x, y, width, height }) => x < 1150 && x + width > 450 && y < 700 && y + height > 300,
    );
    expect(await listed('bbox=450,300,700,400')).toEqual(indexes(touching));
  });

  test('gives regions, thumbnails and DeepZoom tiles of its pixels', async () => {
    const region = await bytesOf(`${slide}/region?x=333&y=111&width=900&height=600&format=raw`);
    expect(psnr(region, await part(333, 111, 900, 600).raw().toBuffer())).toBeGreaterThanOrEqual(fidelity);

    const whole = await rgb(sources[source]);
    const means = Buffer.alloc(325 * 225 * 3).map((_, at) => {
      const corner = 12 * (Math.floor(at / 975) * WIDTH + (Math.floor(at / 3) % 325)) + (at % 3);
      let sum = 8;
      for (let each = 0; each < 16; each++) sum += whole[corner + 3 * ((each >> 2) * WIDTH + (each & 3))];
      return sum / 16;
    });
    const coarser = await bytesOf(`${slide}/region?level=1&x=0&y=0&width=325&height=225&format=raw`);
    expect(psnr(coarser, means)).toBeGreaterThanOrEqual(fidelity);

    const thumbnail = await bytesOf(`${slide}/thumbnail?width=100&format=raw`);
    const scaled = await sharp(sources[source]).resize(100, 69, { fit: 'fill' }).raw().toBuffer();
    expect(psnr(thumbnail, scaled)).toBeGreaterThan(30);

    const [, format, side] = /Format="(\w+)".*TileSize="(\d+)"/.exec(await bytesOf(`/dzi/${id}.dzi`));
    const tile = await rgb(await bytesOf(`/dzi/${id}_files/11/1_1.${format}`));
    expect(psnr(tile, await part(+side, +side, +side, +side).raw().toBuffer())).toBeGreaterThan(35);
  });

  if (query.includes('adaptive')) {
    test('has single cells on the stain, and large tiles on the glass', () => {
      const spanAt = (x, y) =>
        rows.find((row) => x >= row.x && x < row.x + row.width && y >= row.y && y < row.y + row.height)
          .tileSpan;
      expect([spanAt(10, 10), spanAt(300, 200)]).toEqual([1, 1]);
      expect(spanAt(700, 700) * cell[0]).toBe(512);
    });
  }
  if (query.includes('split')) {
    test('is cut into 4^k tiles, numbered without a gap', () => {
      const count = { 651: 4, 163: 64 }[cell[0]];
      expect(rows.map((row) => row.tileIndex)).toEqual(Array.from({ length: count }, (_, at) => at + 1));
    });
  }
});
