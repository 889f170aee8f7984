import { renameSync } from 'node:fs';
import { expect, test } from 'vitest';
import { serve } from '../../../api/index.js';
import { flipBit, storedFiles } from '../../storage/store-files.js';
import { storeWithSlides } from '../../support/annotations.js';
import { metricsOf, startServer } from '../../support/monitoring.js';
import { python, testWith } from '../../support/outside.js';
import { rawRequest } from '../../support/raw-request.js';
import { serveStore } from '../../support/workspace.js';

const store = await storeWithSlides('a');
const soon = (read) => expect.poll(read, { timeout: 60_000, interval: 50 });
const TILE = '/v1/slides/a/tiles/0/1';
const TILES_SERVED = 'tilehouse_http_requests_total{route="readTile",status="200"}';

testWith('python')("Prometheus's own parser reads the metrics, which count what was asked", async () => {
  const url = await serveStore(store);
  for (const path of [TILE, TILE, TILE, '/v1/slides/absent']) await rawRequest(url + path);
  const families = await python('read_metrics.py', `${url}/metrics`);
  expect(families.tilehouse_http_requests).toEqual({
    type: 'counter',
    samples: [
      ['tilehouse_http_requests_total', { route: 'readTile', status: '200' }, 3],
      ['tilehouse_http_requests_total', { route: 'describeSlide', status: '404' }, 1],
    ],
  });
  expect(families.tilehouse_http_request_duration_seconds.samples).toContainEqual([
    'tilehouse_http_request_duration_seconds_bucket',
    { route: 'readTile', le: '+Inf' },
    3,
  ]);
});

test('health tells of damage that a request has met, and of a store that has vanished', async () => {
  const own = await storeWithSlides('a');
  const url = await serveStore(own, { logLevel: 'silent' });
  const health = async () => (await (await fetch(`${url}/health`)).json()).status;
  expect(await health()).toBe('ok');
  flipBit(
    storedFiles(own).find(({ role }) => role === 'tiles').path,
    await (await own.slide('a')).readTile(0, 1),
  );
  expect((await fetch(url + TILE)).status).toBe(500);
  expect(await health()).toBe('degraded');
  expect(await metricsOf(url)).toMatchObject({ tilehouse_damaged_reads_total: 1 });
  renameSync(own.location, `${own.location}-unmounted`);
  await soon(health).toBe(503);
});

test('the log is JSON, joins a request to its id, and holds no secret or query', async () => {
  const { url, child, log, closed } = await startServer(store, ['--log-level', 'debug']);
  const { path } = await store.tokens.link('a');
  await rawRequest(url + path + TILE, { headers: { 'X-Request-Id': 'proxy-7' } });
  await rawRequest(`${url}/v1/sql?q=SELECT%20'Doe'`);
  child.kill('SIGTERM');
  await closed;
  expect(log.map(({ msg }) => msg)).toEqual(['started', 'request', 'request', 'stopping', 'stopped']);
  expect(log[1]).toMatchObject({ requestId: 'proxy-7', route: 'readTile', path: TILE, status: 200 });
  expect(JSON.stringify(log)).not.toMatch(/Doe|th_/);
});

test('a killed server process is replaced, and metrics are summed over all', async () => {
  const { url, child, log, closed } = await startServer(store, ['--workers', '2']);
  for (let n = 0; n < 6; n++) await rawRequest(url + TILE);
  await soon(() => metricsOf(url)).toMatchObject({ [TILES_SERVED]: 6, tilehouse_server_processes: 2 });
  const started = () => log.filter(({ msg }) => msg === 'started');
  for (const { pid } of started()) process.kill(pid, 'SIGKILL');
  const recovered = { tilehouse_server_processes: 2, tilehouse_server_deaths_total: 2, [TILES_SERVED]: 6 };
  await soon(() => metricsOf(url).catch(() => ({}))).toMatchObject(recovered);
  expect((await rawRequest(url + TILE)).status).toBe(200);
  child.kill('SIGTERM');
  expect(await closed).toEqual([0, null]);
});

test('a closing server refuses new requests, and ends the one under way', async () => {
  const server = await serve(store, { port: 0 });
  const underWay = await fetch(`${server.url}/v1/sql?format=csv&q=FROM range(3000000)`);
  const closed = server.close();
  expect((await rawRequest(`${server.url}/health`)).status).toBe(503);
  expect(await underWay.text()).toMatch(/\n2999999\r\n$/);
  await closed;
});
