import { readFileSync } from 'node:fs';
import { tableFromIPC } from 'apache-arrow';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { cohort, damageTiles, stockDuckDB } from '../src/query/cohort.js';
import { makeSlide } from '../support/make-slide.js';
import { runCommand, serveStore, temporaryStore } from '../support/workspace.js';
import { expectProblem } from './problems.js';

const store = await cohort(['a.tif']);
const url = await serveStore(store);
const get = (path, options) => fetch(`${url}/v1/slides/a.tif${path}`, options);
const bytesOf = async (response) => Buffer.from(await (await response).arrayBuffer());
const stock = await stockDuckDB(store);
const storedTiles = async (where) =>
  (await stock.runAndReadAll(`FROM tiles WHERE ${where} ORDER BY tileIndex`)).getRowObjectsJS();
const [first, second] = await Promise.all([0, 1].map((seed) => makeSlide({ width: 300, height: 200, seed })));
const PARTS = [
  '',
  '/tiles/0/1',
  '/tiles/0/1/1',
  '/tiles/0?to=4',
  '/region?x=0&y=0&width=9&height=9',
  '/thumbnail',
];

test('the server reports its health and its slides', async () => {
  expect(await (await fetch(`${url}/health`)).json()).toEqual({ status: 'ok' });
  const slide = { fileID: 'a.tif', width: 300, height: 200 };
  expect(await (await fetch(`${url}/v1/slides`)).json()).toMatchObject([slide]);
  expect(await (await get('')).json()).toMatchObject(slide);
});

test('every tile is served as stored, by index and by column and row', async () => {
  const tiles = await storedTiles('true');
  expect(tiles.length).toBeGreaterThan(20);
  for (const { imageLevel, tileIndex, tileX, tileY, tileBytes } of tiles) {
    for (const key of [tileIndex, `${tileX}/${tileY}`]) {
      const response = await get(`/tiles/${imageLevel}/${key}`);
      expect(response.headers.get('content-type')).toBe('image/jpeg');
      expect((await bytesOf(response)).equals(tileBytes)).toBe(true);
    }
  }
});

test.each([
  ['', 'true'],
  ['from=3&to=17', 'tileIndex BETWEEN 3 AND 17'],
  ['bbox=64,60,65,10', 'x IN (64, 128) AND y IN (0, 64)'],
  ['bbox=900,0,5,5', 'false'],
])('the range ?%s is an Arrow stream of the tiles where %s', async (search, where) => {
  const summary = ({ tileIndex, tileBytes }) => [tileIndex, Buffer.from(tileBytes).toString('base64')];
  const table = tableFromIPC(await bytesOf(get(`/tiles/0?${search}`)));
  expect(table.toArray().map(summary)).toEqual(
    (await storedTiles(`imageLevel = 0 AND ${where}`)).map(summary),
  );
});

test('a range comes as a zip by ?format= or Accept, under an ETag of its own', async () => {
  const { headers } = await get('/tiles/0?to=1');
  for (const [search, Accept] of [
    ['&format=zip', '*/*'],
    ['', 'application/zip'],
  ]) {
    const response = await get(`/tiles/0?to=1${search}`, {
      headers: { Accept, 'If-None-Match': headers.get('etag') },
    });
    expect((await bytesOf(response)).toString('latin1')).toMatch(/^PK[^]{28}a\.tif_0_1\.jpg/);
  }
});

test('a region has the pixels that libvips reads from the source, and a thumbnail fits its box', async () => {
  const expected = await sharp(first).extract({ left: 50, top: 40, width: 90, height: 70 }).raw().toBuffer();
  const region = (format) => bytesOf(get(`/region?level=0&x=50&y=40&width=90&height=70${format}`));
  expect((await region('&format=raw')).equals(expected)).toBe(true);
  expect(
    (
      await sharp(await region(''))
        .raw()
        .toBuffer()
    ).equals(expected),
  ).toBe(true);
  expect(await sharp(await region('&format=jpg')).metadata()).toMatchObject({ format: 'jpeg', width: 90 });
  expect(await sharp(await bytesOf(get('/thumbnail?size=60'))).metadata()).toMatchObject({
    width: 60,
    height: 40,
  });
});

test.each(PARTS)('HEAD of %j has the headers of GET', async (path) => {
  const [head, full] = [await get(path, { method: 'HEAD' }), await get(path)];
  expect(head.status).toBe(200);
  for (const name of ['content-type', 'content-length', 'etag'])
    expect(head.headers.get(name)).toBe(full.headers.get(name));
});

test.each([
  ['x/tiles/0/1', 404, /no slide "a.tifx"/],
  ['/tiles/9/1', 404, /no level 9/],
  ['/tiles/9', 404, /no level 9/],
  ['/tiles/0/0', 404, /no tile 0/],
  ['/tiles/0/18', 404, /no tile 18/],
  ['/tiles/0/99999999999/0', 404, /column 99999999999/],
  ['/tiles/0/one', 400, /tileIndex must be a whole number/],
  ['/tiles/top', 400, /level must be a whole number/],
  ['/tiles/0?from=5&to=2', 400, /Swap them/],
  ['/tiles/0?from=1&from=2', 400, /from must be given once/],
  ['/tiles/0?bbox=1,2,3', 400, /x,y,width,height/],
  ['/tiles/0?bbox=0,0,1,1&to=3', 400, /not both/],
  ['/region?x=0&y=0&width=1', 400, /height must be given/],
  ['/region?x=0.5&y=0&width=1&height=1', 400, /x must be a whole number/],
  ['/region?x=0&y=0&width=0&height=1', 400, /width/],
  ['/region?x=0&y=0&width=60000&height=60000', 413, /over the limit/],
  ['/thumbnail?format=gif', 400, /format must be one of/],
  ['/thumbnail?size=5000', 413, /at most 4096/],
  ['%zz/tiles/0/1', 400, /%-escape/],
  ['%zz', 400, /%zz/],
  ['%00', 404, /no slide/],
])('…a.tif%s is a %i problem', async (path, status, detail) =>
  expectProblem(await get(path), status, detail),
);

test('an address that names the generation may be cached for good', async () => {
  const { generation } = await (await get('')).json();
  expect((await get(`/tiles/0/1?v=${generation}`)).headers.get('cache-control')).toContain('immutable');
  expect((await get('/tiles/0/1?v=old')).headers.get('cache-control')).toContain('no-cache');
});

test('a running server follows what another process ingests, replaces and removes', async () => {
  const empty = await temporaryStore();
  const root = await serveStore(empty);
  const run = async (...args) =>
    expect((await runCommand([...args, '--store', empty.location])).code).toBe(0);
  const ask = (tags = []) =>
    Promise.all(
      PARTS.map((path, at) =>
        fetch(`${root}/v1/slides/s${path}`, { headers: { 'If-None-Match': tags[at] ?? '"x"' } }),
      ),
    );
  const statuses = (responses) => [...new Set(responses.map(({ status }) => status))];
  const count = async () =>
    (await (await fetch(`${root}/v1/sql?q=FROM tiles WHERE imageLevel = 0`)).json()).rows.length;

  expect([statuses(await ask()), await count()]).toEqual([[404], 0]);
  await run('ingest', first, '--id', 's');
  const before = await ask();
  const tags = before.map(({ headers }) => headers.get('etag'));
  expect([statuses(before), statuses(await ask(tags)), await count()]).toEqual([[200], [304], 20]);

  await run('ingest', second, '--id', 's', '--replace');
  const after = await ask(tags);
  expect(statuses(after)).toEqual([200]);
  for (const at of PARTS.keys())
    expect((await bytesOf(after[at])).equals(await bytesOf(before[at]))).toBe(false);

  await run('rm', 's');
  expect([statuses(await ask(tags)), await count()]).toEqual([[404], 0]);
});

test.each(['new.tif', '../50% a=b?#<i>"Ünï\\'])('PUT uploads %j, and DELETE removes it', async (id) => {
  const address = `${await serveStore(await temporaryStore())}/v1/slides/${encodeURIComponent(id)}`;
  const put = (body, search = '') => fetch(address + search, { method: 'PUT', body });
  await expectProblem(await put('no slide'), 422, /./);
  const created = await put(readFileSync(first));
  expect([created.status, (await created.json()).fileID]).toEqual([201, id]);
  expect((await put(readFileSync(first))).status).toBe(200);
  await expectProblem(await put(readFileSync(second)), 409, /replace/);
  await expectProblem(await put(readFileSync(second), '?replace=maybe'), 400, /true or false/);
  expect((await put(readFileSync(second), '?replace')).status).toBe(200);
  for (const path of PARTS) expect((await fetch(address + path)).status).toBe(200);
  expect((await fetch(address, { method: 'DELETE' })).status).toBe(204);
  await expectProblem(await fetch(address, { method: 'DELETE' }), 404, /no slide/);
});

test('a damaged tile is an error, never wrong bytes', async () => {
  const damaged = await cohort(['a.tif']);
  damageTiles(damaged, [await bytesOf(get('/tiles/0/2'))]);
  const address = `${await serveStore(damaged)}/v1/slides/a.tif/tiles/0`;
  for (const end of ['/2', '?to=4'])
    await expectProblem(await fetch(address + end), 500, /fails its checksum/);
  expect((await fetch(`${address}/1`)).status).toBe(200);
});

test('tiles that many clients ask for at once each reach the client that asked', async () => {
  const tiles = await storedTiles('imageLevel = 0');
  const asked = Array.from({ length: 400 }, (_, at) => tiles[(at * 7) % tiles.length]);
  const answers = await Promise.all(asked.map(({ tileIndex }) => bytesOf(get(`/tiles/0/${tileIndex}`))));
  expect(answers.filter((bytes, at) => !bytes.equals(asked[at].tileBytes))).toEqual([]);
});
