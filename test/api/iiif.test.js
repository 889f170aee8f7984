import { get as httpGet } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import sharp from 'sharp';
import { beforeAll, expect, test } from 'vitest';
import { makeSlide } from '../support/make-slide.js';
import { python, testWith } from '../support/outside.js';
import { serveStore, temporaryFolder, temporaryStore } from '../support/workspace.js';

let store, url, path;
beforeAll(async () => {
  store = await temporaryStore();
  url = await serveStore(store);
  path = await makeSlide({ width: 701, height: 499, tiff: { pyramid: true } });
  await store.ingest(path, { id: 'waves' });
});

const get = (rest, options) => fetch(`${url}/iiif/3/${rest}`, options);
const bytesOf = async (response) => Buffer.from(await (await response).arrayBuffer());
const infoOf = async (id) => (await get(`${id}/info.json`)).json();

async function sizeAt(rest) {
  const { width, height } = await sharp(await bytesOf(get(rest))).metadata();
  return [width, height];
}

for (const codec of ['png', 'jpeg']) {
  testWith('python')(`the official validator passes a slide of ${codec} tiles at level 2`, async () => {
    const image = join(temporaryFolder(), 'squares.png');
    await python('validation_image.py', image);
    const id = `squares-${codec}`;
    await store.ingest(image, { id, codec });
    const beyond = ['format_gif', 'format_tif', 'linkheader_canonical', 'linkheader_profile', 'rot_mirror'];
    const { host } = new URL(await serveStore(store, { cors: '*' }));
    const outcomes = await python('validate_iiif.py', host, id, ...beyond, 'rot_mirror_180');
    expect(Object.keys(outcomes)).toEqual(expect.arrayContaining(['cors', 'size_bwh', ...beyond]));
    expect(Object.entries(outcomes).filter(([, outcome]) => outcome !== 'passed')).toEqual([]);
  });
}

testWith('python')(
  "every form of region, size, rotation, quality and format has OpenSlide's pixels",
  async () => {
    const whole = [0, 0, 701, 499];
    const part = { box: [30, 50, 330, 250], size: [300, 200] };
    const of = (size) => ({ ...part, size });
    const cases = Object.entries({
      'full/max/0/default.png': { box: whole, size: [701, 499], within: 0 },
      'square/max/0/color.tif': { box: [101, 0, 600, 499], size: [499, 499], within: 0 },
      '600,400,500,500/max/0/default.png': { box: [600, 400, 701, 499], size: [101, 99], within: 0 },
      'pct:10,20.5,50,200/max/0/default.png': { box: [70, 102, 421, 499], size: [351, 397], within: 0 },
      'full/100,/0/default.jpg': { box: whole, size: [100, 71], within: 4 },
      '30,50,300,200/,50/0/default.webp': { ...of([75, 50]), within: 4 },
      '30,50,300,200/pct:33.3/0/default.png': of([100, 67]),
      '30,50,300,200/40,190/0/default.png': of([40, 190]),
      '30,50,300,200/!150,900/0/default.png': of([150, 100]),
      '30,50,300,200/^150,/0/default.png': of([150, 100]),
      '30,50,300,200/^450,/0/default.png': of([450, 300]),
      '30,50,300,200/%5E,500/0/default.png': of([750, 500]),
      '30,50,300,200/^pct:200/0/default.png': of([600, 400]),
      '30,50,300,200/^600,50/0/default.png': of([600, 50]),
      '30,50,300,200/^!900,400/0/default.png': of([600, 400]),
      ...Object.fromEntries(
        [0, 90, 180, 270, 360].flatMap((degrees) => [
          [`30,50,300,200/max/${degrees}/default.png`, { ...part, degrees, within: 0 }],
          [`30,50,300,200/max/!${degrees}/default.png`, { ...part, degrees, mirrored: true, within: 0 }],
        ]),
      ),
      '30,50,300,200/max/0/default.gif': { ...part, within: 6 },
      '30,50,300,200/max/90.0/gray.jpg': { ...part, degrees: 90, mode: 'L', within: 8 },
      '30,50,300,200/max/0/bitonal.png': { ...part, mode: '1', within: 25 },
    });
    const asked = cases.map(([path, meaning]) => ({ ...meaning, path, within: undefined }));
    const results = await python('compare_iiif.py', path, `${url}/iiif/3/waves`, JSON.stringify(asked));
    for (const [number, [path, { within = 3, mode }]] of cases.entries()) {
      const { isOfItsType, sizes, error, tones } = results[number];
      expect.soft(isOfItsType, path).toBe(true);
      expect.soft(sizes[0], path).toEqual(sizes[1]);
      expect.soft(error, path).toBeLessThanOrEqual(within);
      expect.soft(tones === 2, path).toBe(mode === '1');
    }
  },
);

test('a request that is malformed, empty, enlarged without ^ or over the limits is a 400 that says why', async () => {
  for (const [rest, cause] of Object.entries({
    '0,0,0,10/max/0/default.jpg': 'no pixel',
    '701,0,10,10/max/0/default.jpg': 'no pixel',
    'pct:100,0,10,10/max/0/default.jpg': 'no pixel',
    '-1,0,10,10/max/0/default.jpg': 'region',
    '0.5,0,10,10/max/0/default.jpg': 'region',
    'full/full/0/default.jpg': 'size',
    'full/!100,/0/default.jpg': 'size',
    'full/0,/0/default.jpg': 'less than a pixel',
    'full/!0,10/0/default.jpg': 'less than a pixel',
    'full/pct:0.01/0/default.jpg': 'less than a pixel',
    'full/702,/0/default.jpg': '^702,',
    'full/10,500/0/default.jpg': '^10,500',
    'full/pct:100.01/0/default.jpg': '^pct',
    'full/^16384,1/0/default.jpg': 'limit',
    'full/^6000,6000/0/default.jpg': 'limit',
    'full/max/45/default.jpg': 'rotation',
    'full/max/450/default.jpg': 'rotation',
    'full/max/0/native.jpg': 'quality',
    'full/max/0/default.pdf': 'format',
  })) {
    const problem = await (await get(`waves/${rest}`)).json();
    expect.soft(problem, rest).toMatchObject({ status: 400, detail: expect.stringContaining(cause) });
  }
  for (const rest of ['absent', 'absent/info.json', 'absent/full/max/0/default.jpg'])
    expect((await get(rest, { redirect: 'manual' })).status).toBe(404);
});

test('max and boxes stop at the limits that info.json states, and its sizes can be had', async () => {
  const { maxWidth, sizes, tiles } = await infoOf('waves');
  expect(await sizeAt('waves/0,0,700,1/^max/0/default.png')).toEqual([maxWidth, Math.round(maxWidth / 700)]);
  expect((await sizeAt('waves/0,0,700,1/^!99999,99999/0/default.png'))[0]).toBe(maxWidth);
  expect(tiles).toEqual([{ width: 64, height: 64, scaleFactors: [1, 2, 4, 8, 16] }]);
  expect(sizes.map(({ width }) => width)).toEqual([44, 88, 176, 351, 701]);
  for (const { width, height } of sizes)
    expect(await sizeAt(`waves/full/${width},${height}/0/default.jpg`)).toEqual([width, height]);
});

test("a viewer's tiles are the stored bytes where those are whole, and otherwise DeepZoom's", async () => {
  const slide = await store.slide('waves');
  for (const [rest, stored] of [
    ['128,64,64,64/64,64', [0, 2, 1]],
    ['128,64,64,64/max', [0, 2, 1]],
    ['256,128,128,128/64,', [1, 2, 1]],
    ['256,0,256,256/pct:25', [2, 1, 0]],
  ])
    expect(await bytesOf(get(`waves/${rest}/0/default.jpg`))).toEqual(await slide.readTileAt(...stored));
  expect(await bytesOf(get('waves/640,384,61,115/31,58/0/default.jpg'))).toEqual(
    await bytesOf(fetch(`${url}/dzi/waves_files/9/5_3.jpeg`)),
  );
});

for (const settings of [
  { tiling: 'split', tileSize: 200, codec: 'png' },
  { tiling: 'adaptive', tileSize: 32, codec: 'webp' },
]) {
  test(`a whole ${settings.tiling} tile, asked for at its place in SQL, is its stored bytes`, async () => {
    const id = settings.tiling;
    await store.ingest(path, { id, ...settings });
    expect((await infoOf(id)).preferredFormats).toEqual([settings.codec]);
    const sql = `SELECT * FROM slide."${id}" WHERE imageLevel < 2 AND x + width < 701 AND y + height < 499 LIMIT 20`;
    const { rows } = await (await fetch(`${url}/v1/sql`, { method: 'POST', body: sql })).json();
    expect(rows.length).toBeGreaterThan(3);
    for (const { x, y, width, height, tileWidth, tileHeight, tileBytes } of rows) {
      const rest = `${id}/${x},${y},${width},${height}/${tileWidth},${tileHeight}/0/default.${settings.codec}`;
      expect((await bytesOf(get(rest))).toString('base64') === tileBytes, rest).toBe(true);
    }
  });
}

test('info.json is JSON-LD unless plain JSON is preferred', async () => {
  const jsonLd = 'application/ld+json;profile="http://iiif.io/api/image/3/context.json"';
  for (const [Accept, expected] of [
    ['*/*', jsonLd],
    ['application/ld+json', jsonLd],
    [jsonLd, jsonLd],
    ['application/json', 'application/json'],
    ['application/ld+json;q=0.5, application/json', 'application/json'],
  ]) {
    const { headers } = await get('waves/info.json', { headers: { Accept } });
    expect([headers.get('Content-Type'), headers.get('Vary')]).toEqual([expected, 'Accept']);
  }
});

test('the canonical link names the same image in the form of the specification', async () => {
  for (const [rest, canonical] of [
    ['0,0,900,900/701,/360/color.jpg', 'full/max/0/default.jpg'],
    ['square/pct:50/!90.0/gray.png', '101,0,499,499/250,250/!90/gray.png'],
    ['0,0,10,10/^20,/0/default.png?icc=srgb', '0,0,10,10/^20,20/0/default.png?icc=srgb'],
  ]) {
    const { headers } = await get(`waves/${rest}`);
    expect(headers.get('Link')).toContain(`<${url}/iiif/3/waves/${canonical}>;rel="canonical"`);
  }
});

test('addresses keep an odd id, and follow a proxy', async () => {
  const id = 'a b/ç%.svs';
  await store.ingest(path, { id });
  const escaped = 'a%20b%2F%C3%A7%25.svs';
  const redirected = await get(escaped);
  expect(redirected.url).toBe(`${url}/iiif/3/${escaped}/info.json`);
  expect((await fetch(`${(await redirected.json()).id}/full/10,/0/default.jpg`)).status).toBe(200);
  const forwarded = { 'X-Forwarded-Proto': 'https', 'X-Forwarded-Host': 'a.example, b.example' };
  for (const [headers, address] of [
    [{ Host: 'a.localhost:81' }, 'http://a.localhost:81'],
    [{ ...forwarded, 'X-Forwarded-Port': '443', 'X-Forwarded-Prefix': '/wsi/' }, 'https://a.example/wsi'],
    [{ 'X-Forwarded-Host': 'not <a> host' }, url],
  ]) {
    const response = await new Promise((done) => httpGet(redirected.url, { headers }, done));
    expect((await json(response)).id).toBe(`${address}/iiif/3/${escaped}`);
  }
});

test('a replaced slide gives its new images at once', async () => {
  await store.ingest(path, { id: 'swap' });
  const rest = '5,5,99,99/50,/90/default.png';
  const headers = { 'If-None-Match': (await get(`swap/${rest}`)).headers.get('ETag') };
  expect((await get(`swap/${rest}`, { headers })).status).toBe(304);
  const other = await makeSlide({ seed: 2 });
  await store.ingest(other, { id: 'swap', replace: true });
  await store.ingest(other, { id: 'fresh' });
  expect(await bytesOf(get(`swap/${rest}`, { headers }))).toEqual(await bytesOf(get(`fresh/${rest}`)));
});
