import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serve } from '../../../api/index.js';
import { routes } from '../../../api/routes.js';
import { filesIn } from '../../storage/store-files.js';
import { storeWithSlides } from '../../support/annotations.js';
import { makeSlide } from '../../support/make-slide.js';
import { runCommand, serveStore, temporaryStore } from '../../support/workspace.js';
import { expectProblem } from '../problems.js';

const store = await storeWithSlides('a', 'b');
const { token: reader } = await store.tokens.create('reader', { scope: 'read' });
const { token: writer } = await store.tokens.create('writer', { scope: 'write' });
const url = await serveStore(store, { logLevel: 'silent' });

const bearer = (token) => ({ Authorization: `Bearer ${token}` });
const TILE = '/v1/slides/a/tiles/0/1';

async function statusOf(address, headers, method = 'GET') {
  const response = await fetch(address, { method, headers, redirect: 'manual' });
  await response.body?.cancel();
  return response.status;
}

/** The names of the routes that don't answer with `status`, when each parameter is `value`. */
async function routesPast(status, root, headers, value = 'absent') {
  const past = [];
  for (const { method, path, name } of routes)
    if ((await statusOf(root + path.replace(/\{\w+\}/g, value), headers, method)) !== status) past.push(name);
  return past;
}

test('without a token in force, only the page, health and signing in answer', async () => {
  for (const headers of [{}, bearer('th_wrong'), { Cookie: 'x=y' }])
    expect((await routesPast(401, url, headers)).sort()).toEqual([
      'checkHealth',
      'describeSession',
      'readWebPage',
      'signIn',
      'signOut',
    ]);
  const refused = await fetch(url + TILE);
  expect(refused.headers.get('WWW-Authenticate')).toMatch(/^Bearer/);
  await expectProblem(refused, 401, /needs a token/);
  expect(await statusOf(`${url}/v1/nothing`)).toBe(401);
});

test('a read token passes every GET, and of the rest only queries, links and its own session', async () => {
  const past = await routesPast(403, url, bearer(reader));
  const gets = routes.filter(({ method }) => method === 'GET').map(({ name }) => name);
  expect(past).toEqual(expect.arrayContaining(gets));
  expect(past.filter((name) => !gets.includes(name)).sort()).toEqual([
    'createLink',
    'query',
    'readTileBatch',
    'searchFeatures',
    'signIn',
    'signOut',
  ]);
  expect(await routesPast(403, url, bearer(writer))).toHaveLength(routes.length);
});

test.each([
  TILE,
  '/dzi/a.dzi',
  '/dzi/a_files/10/0_0.jpeg',
  '/iiif/3/a/info.json',
  '/iiif/3/a/full/100,/0/default.jpg',
  '/dicomweb/studies',
  '/zarr/a/.zattrs',
  '/v1/sql?q=FROM slides',
  '/metrics',
])('%s takes a token as Bearer, or as the password of Basic', async (path) => {
  expect(await statusOf(url + path, bearer(reader))).toBe(200);
  expect(await statusOf(url + path, { Authorization: `Basic ${btoa(`any:${reader}`)}` })).toBe(200);
  expect(await statusOf(url + path, { Authorization: `Basic ${btoa(`${reader}x:`)}` })).toBe(401);
});

test('no secret is stored', async () => {
  const { path } = await store.tokens.link('a');
  const stored = filesIn(store, 'state').map((file) => readFileSync(file, 'utf8'));
  expect(stored.join()).toContain('"reader"');
  for (const secret of [reader, writer, path.split('/').at(-1)]) expect(stored.join()).not.toContain(secret);
});

test('revoking a token, from another process, ends its session, its link and its stream', async () => {
  const command = (...args) => runCommand(['tokens', ...args, '--store', store.location]);
  const token = (await command('create', 'Dr. Ö', '--expires', '1h')).stdout.trim();
  const post = (path, body) =>
    fetch(url + path, { method: 'POST', headers: bearer(token), body: JSON.stringify(body) });
  const cookie = (await post('/v1/session', { token })).headers.get('Set-Cookie');
  expect(cookie).toMatch(/HttpOnly; SameSite=Strict/);
  const link = await (await post('/v1/slides/a/links', {})).json();
  expect(Date.parse(link.expiresAt)).toBeLessThanOrEqual(Date.now() + 3_600_000);
  const statuses = async () => [
    await statusOf(url + TILE, bearer(token)),
    await statusOf(url + TILE, { Cookie: cookie.split(';')[0] }),
    await statusOf(url + link.path + TILE),
  ];
  expect(await statuses()).toEqual([200, 200, 200]);
  const events = await fetch(`${url}/v1/jobs/events`, { headers: bearer(token) });
  const cutOff = expect(events.text()).rejects.toThrow();
  expect((await command('ls')).stdout).toMatch(/Dr. Ö +read/);

  expect((await command('revoke', 'Dr. Ö')).code).toBe(0);
  expect(await statuses()).toEqual([401, 401, 401]);
  await cutOff;
});

test('a token and a link expire', async () => {
  const { token } = await store.tokens.create('brief', { scope: 'read', expiresInSeconds: 1 });
  const { path } = await store.tokens.link('a', { expiresInSeconds: 1 });
  await expect.poll(() => statusOf(url + TILE, bearer(token)), { timeout: 30_000 }).toBe(401);
  await expect.poll(() => statusOf(url + path + TILE), { timeout: 30_000 }).toBe(401);
});

test('a link shows its slide by every protocol, and nothing else', async () => {
  const root = url + (await store.tokens.link('a')).path;
  for (const path of [TILE, '/dzi/a.dzi', '/zarr/a/.zattrs', '/v1/slides/a/thumbnail'])
    expect(await statusOf(root + path), path).toBe(200);
  expect((await (await fetch(`${root}/iiif/3/a/info.json`)).json()).id).toBe(`${root}/iiif/3/a`);
  const studies = await (await fetch(`${root}/dicomweb/studies`)).json();
  expect(studies).toHaveLength(1);
  expect(await statusOf(`${root}/dicomweb/studies/${studies[0]['0020000D'].Value[0]}/metadata`)).toBe(200);
  expect(await (await fetch(`${root}/dicomweb/series`)).json()).toHaveLength(1);

  expect((await routesPast(403, root, bearer(writer), 'b')).sort()).toEqual([
    'checkHealth',
    'describeSession',
    'readWebPage',
    'searchInstances',
    'searchSeries',
    'searchStudies',
  ]);
  for (const path of ['identifiers', 'label', 'macro', 'attachments'])
    expect(await statusOf(`${root}/v1/slides/a/${path}`), path).toBe(403);
  expect(await statusOf(`${root}/v1/slides/a`, {}, 'DELETE')).toBe(403);
  expect(await statusOf(url + TILE, bearer(root.split('/').at(-1)))).toBe(401);
});

test('a link does not pass to another slide that is given the same id', async () => {
  await store.ingest(await makeSlide(), { id: 'c' });
  const address = `${url}${(await store.tokens.link('c')).path}/dzi/c.dzi`;
  expect(await statusOf(address)).toBe(200);
  await store.remove('c');
  await store.ingest(await makeSlide({ seed: 1 }), { id: 'c' });
  await expectProblem(await fetch(address), 404, /has been removed/);
});

test('a server refuses to listen beyond loopback without a token', async () => {
  const open = await temporaryStore();
  for (const host of ['0.0.0.0', '::', '', 'slides.example.org'])
    await expect(serve(open, { host, port: 0 })).rejects.toThrow(/tokens create.*--no-auth/);
});

test('a first token closes a running server; neither losing the last nor damage opens it', async () => {
  const own = await temporaryStore();
  const address = `${await serveStore(own, { logLevel: 'silent' })}/v1/slides`;
  const optedOut = `${await serveStore(own, { auth: false, logLevel: 'silent' })}/v1/slides`;
  expect(await statusOf(address)).toBe(200);
  await own.tokens.create('only', { scope: 'read' });
  expect(await statusOf(address)).toBe(401);
  await own.tokens.revoke('only');
  expect([await statusOf(address), await statusOf(optedOut)]).toEqual([401, 200]);

  const { token } = await own.tokens.create('next', { scope: 'read' });
  writeFileSync(join(own.location, 'state/tokens.json'), '{');
  await expect.poll(() => statusOf(address, bearer(token))).toBe(401);
  expect(await statusOf(address)).toBe(401);
  await expect(serve(own, { port: 0 })).rejects.toThrow(/tokens.json is damaged/);
});
