import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { serve } from '../../api/index.js';
import { makeSlide } from '../support/make-slide.js';
import { runCommand, startCommand, temporaryStore } from '../support/workspace.js';

const FRIEND = 'https://viewer.example';
const STRANGER = 'https://stranger.example';
const READS = [
  ['GET', '/iiif/3/a/info.json'],
  ['GET', '/iiif/3/a/0,0,64,64/max/0/default.jpg'],
  ['GET', '/dzi/a.dzi'],
  ['HEAD', '/v1/slides/a/tiles/0/1'],
  ['GET', '/v1/slides/absent'],
  ['POST', '/v1/sql'],
  ['POST', '/v1/tiles'],
  ['POST', '/v1/features/set/search'],
];

let store;
beforeAll(async () => {
  store = await temporaryStore();
  await store.ingest(await makeSlide(), { id: 'a' });
});

async function start(cors) {
  const server = await serve(store, { port: 0, cors });
  onTestFinished(() => server.close());
  return server.url;
}

async function grantOf(address, method, headers) {
  const response = await fetch(address, { method, headers });
  await response.arrayBuffer();
  return response.headers.get('Access-Control-Allow-Origin');
}

/** What a preflight is granted, and what the request itself is. */
const grantsOf = async (url, [method, path], Origin) => [
  await grantOf(url + path, 'OPTIONS', { Origin, 'Access-Control-Request-Method': method }),
  await grantOf(url + path, method, { Origin }),
];

test('by default no page from elsewhere is granted anything', async () => {
  const url = await start();
  for (const origin of [STRANGER, 'http://iiif.io', 'null', 'file://'])
    for (const read of READS) expect(await grantsOf(url, read, origin), read[1]).toEqual([null, null]);
});

test("not even IIIF grants anything to a request that names no browser's origin", async () => {
  const url = await start();
  for (const headers of [{}, { Origin: 'http://iiif.io/' }])
    for (const [method, path] of READS) expect(await grantOf(url + path, method, headers), path).toBe(null);
});

test('a listed origin may read, with headers of its own, and may not write', async () => {
  const url = await start(['http://localhost:3000', 'HTTPS://Viewer.example:443/']);
  for (const read of READS) {
    expect(await grantsOf(url, read, FRIEND), read[1]).toEqual([FRIEND, FRIEND]);
    expect(await grantsOf(url, read, STRANGER), read[1]).toEqual([null, null]);
  }
  for (const method of ['PUT', 'DELETE', 'POST'])
    expect(await grantsOf(url, [method, '/v1/slides/absent'], FRIEND)).toEqual([null, null]);
  const { status, headers } = await fetch(`${url}/v1/sql`, {
    method: 'OPTIONS',
    headers: {
      Origin: FRIEND,
      'Access-Control-Request-Method': 'POST',
      'Access-Control-Request-Headers': 'content-type',
    },
  });
  expect([status, headers.get('Access-Control-Allow-Headers')]).toEqual([204, 'content-type']);
  for (const path of [
    '/dzi/a.dzi',
    '/v1/slides/a',
    '/v1/slides/a/tiles/0',
    '/v1/sql?q=SELECT 1',
    '/v1/catalog',
  ])
    expect((await fetch(url + path)).headers.get('Vary'), path).toContain('Origin');
});

test('* lets every origin read', async () => {
  const url = await start('*');
  for (const read of READS) expect(await grantsOf(url, read, STRANGER), read[1]).toEqual(['*', '*']);
});

test('serve takes --cors more than once, and refuses what is no origin', async () => {
  const args = ['serve', '--store', store.location, '--port', '0', '--json'];
  const child = startCommand([...args, '--cors', FRIEND, '--cors', STRANGER]);
  const { url } = JSON.parse(await new Promise((done) => child.stdout.once('data', done)));
  for (const Origin of [FRIEND, STRANGER])
    expect(await grantOf(`${url}/health`, 'GET', { Origin })).toBe(Origin);
  expect(await runCommand([...args, '--cors', 'localhost:3000'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('http://localhost:3000'),
  });
});
