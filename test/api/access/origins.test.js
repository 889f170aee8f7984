import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serve } from '../../../api/index.js';
import { storeWithSlides } from '../../support/annotations.js';
import { testWith } from '../../support/outside.js';
import { rawRequest } from '../../support/raw-request.js';
import { serveStore, temporaryFolder } from '../../support/workspace.js';

const store = await storeWithSlides('a');
const url = await serveStore(store, { allowHost: 'Slides.Example.org' });
const TILE = '/v1/slides/a/tiles/0/1';

test.each([
  ['localhost:8080', 200],
  ['[::1]:8080', 200],
  ['slides.example.org.', 200],
  ['rebound.example', 403],
  ['localhost.rebound.example', 403],
  ['127.0.0.1.rebound.example', 403],
  ['slides.example.org@rebound.example', 403],
])('the Host %s gets %i', async (Host, status) => {
  for (const path of [TILE, '/', '/v1/slides'])
    expect((await rawRequest(url + path, { headers: { Host } })).status, path).toBe(status);
});

test.each([
  [{ Origin: 'https://other.example' }],
  [{ Origin: 'null' }],
  [{ Origin: 'http://127.0.0.1:1', 'Sec-Fetch-Site': 'same-site' }],
  [{ 'Sec-Fetch-Site': 'cross-site' }],
  [{ Referer: 'http://other.example/page' }],
])("another site's page can neither read nor write, but may link to the app: %j", async (headers) => {
  for (const [method, path, body] of [
    ['GET', TILE],
    ['POST', '/v1/sql', 'SELECT 1'],
    ['POST', '/v1/session', '{"token": "x"}'],
    ['DELETE', '/v1/slides/a'],
  ]) {
    const answer = await rawRequest(url + path, { method, headers, body });
    expect([answer.status, answer.headers['access-control-allow-origin']], path).toEqual([403, undefined]);
  }
  expect((await rawRequest(`${url}/`, { headers })).status).toBe(200);
  expect(await store.listSlides()).toHaveLength(1);
});

test("the server's own page may write", async () => {
  const answer = await rawRequest(`${url}/v1/slides/absent`, { method: 'DELETE', headers: { Origin: url } });
  expect(answer.status).toBe(404);
});

testWith('openssl')('with a certificate, the server speaks HTTPS and answers to its name', async () => {
  const [tlsCert, tlsKey] = ['cert.pem', 'key.pem'].map((name) => join(temporaryFolder(), name));
  const flags =
    'req -x509 -newkey rsa:2048 -nodes -subj /CN=tiles.test -addext subjectAltName=DNS:tiles.test';
  execFileSync('openssl', [...flags.split(' '), '-out', tlsCert, '-keyout', tlsKey], { stdio: 'ignore' });
  const secure = await serveStore(store, { tlsCert, tlsKey });
  const trusting = { ca: readFileSync(tlsCert), servername: 'tiles.test', headers: { Host: 'tiles.test' } };
  const { text } = await rawRequest(`${secure}/iiif/3/a/info.json`, trusting);
  expect(JSON.parse(text).id).toBe('https://tiles.test/iiif/3/a');
  expect((await rawRequest(`${secure}/v1/jobs`, trusting)).status).toBe(200);
  await expect(rawRequest(secure.replace('https', 'http') + TILE)).rejects.toThrow();

  await expect(serve(store, { port: 0, tlsCert })).rejects.toThrow(/both --tls-cert and --tls-key/);
  await expect(serve(store, { port: 0, tlsCert, tlsKey: tlsCert })).rejects.toThrow(/not a certificate and/);
});

test('a page behind a proxy is ours if its host was named with its port', async () => {
  const behind = await serveStore(store, { allowHost: 'slides.example.org:8443' });
  const statusFrom = async (Origin) => (await rawRequest(behind + TILE, { headers: { Origin } })).status;
  expect(await statusFrom('http://slides.example.org:8443')).toBe(200);
  expect(await statusFrom('http://slides.example.org:9000')).toBe(403);
});
