import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { storeWithSlides } from '../../support/annotations.js';
import { metricsOf } from '../../support/monitoring.js';
import { rawRequest } from '../../support/raw-request.js';
import { serveStore, temporaryStore } from '../../support/workspace.js';
import { expectProblem } from '../problems.js';

const store = await storeWithSlides('a');
const served = (limits, own = store) => serveStore(own, { limits, logLevel: 'silent' });
const url = await served({ uploadBytes: 1000, regionPixels: 10_000, resultBytes: 1e6 });
const sql = (body, root = url) => fetch(`${root}/v1/sql?format=csv`, { method: 'POST', body });
const soon = (read) => expect.poll(read, { timeout: 60_000, interval: 50 });
const ENDLESS = 'SELECT repeat(range::TEXT, 20) FROM range(100000000000)';

/** Sends `bytes`, and reads nothing until it is asked to. */
async function stalledClient(root, bytes) {
  const socket = connect(new URL(root).port, '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => socket.destroy());
  await once(socket, 'connect');
  socket.write(bytes);
  return socket;
}
const endlessQuery = (root) =>
  stalledClient(root, `GET /v1/sql?q=${encodeURIComponent(ENDLESS)} HTTP/1.1\r\nHost: localhost\r\n\r\n`);

test('a region, a query or an upload past its limit is refused with that limit', async () => {
  const region = (side) => fetch(`${url}/v1/slides/a/region?x=0&y=0&width=${side}&height=100`);
  expect((await region(100)).status).toBe(200);
  await expectProblem(await region(101), 413, /10,000 pixels/);

  const nested = (depth) => `SELECT ${'('.repeat(depth)}1${')'.repeat(depth)} AS n`;
  expect(await (await sql(nested(200))).text()).toBe('n\r\n1\r\n');
  expect((await sql(`SELECT '${'('.repeat(300)}'`)).status).toBe(200);
  await expectProblem(await sql(nested(201)), 413, /nest more than 200/);
  await expectProblem(await sql(`SELECT '${'x'.repeat(2 ** 20)}'`), 413, /1,048,576 characters/);

  for (const headers of [{}, { 'Transfer-Encoding': 'chunked' }]) {
    const answer = await rawRequest(`${url}/v1/slides/b`, {
      method: 'PUT',
      headers,
      body: Buffer.alloc(1001),
    });
    expect([answer.status, answer.text]).toEqual([413, expect.stringContaining('1,000 bytes')]);
  }
});

test('a result past its limit never looks complete', async () => {
  const outcome = await sql(ENDLESS)
    .then(async (response) => (await response.text(), response.status))
    .catch(() => 'broken off');
  expect(['broken off', 413]).toContain(outcome);
});

test('while every turn to query is taken, queries get 503 and tiles are served', async () => {
  const root = await served(
    { waitMs: 0 },
    await temporaryStore({ location: store.location, sqlConcurrency: 1 }),
  );
  const holder = await endlessQuery(root);
  await soon(() => metricsOf(root)).toMatchObject({ 'tilehouse_lane_running{lane="queries"}': 1 });
  const refused = await sql('SELECT 1', root);
  expect(refused.headers.get('Retry-After')).toBe('2');
  await expectProblem(refused, 503, /busy with other queries/);
  expect((await fetch(`${root}/v1/slides/a/tiles/0/1`)).status).toBe(200);
  holder.destroy();
  await soon(async () => (await sql('SELECT 1', root)).status).toBe(200);
});

test('a client that reads nothing stops its query, and is dropped', async () => {
  const root = await served({ clientTimeoutMs: 300 });
  await endlessQuery(root);
  await soon(() => metricsOf(root)).toMatchObject({
    tilehouse_http_dropped_clients_total: 1,
    'tilehouse_lane_running{lane="queries"}': 0,
  });
  // The system's buffers take some megabytes.
  expect((await metricsOf(root))['tilehouse_http_sent_bytes_total{route="queryByAddress"}']).toBeLessThan(
    4e7,
  );
});

test.each([
  ['headers', 'GET /health HTTP/1.1\r\nHo'],
  ['query', 'POST /v1/sql HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\nSELECT'],
  ['upload', 'PUT /v1/slides/b HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\nII*'],
])('a client that stops sending its %s gets 408', async (_, bytes) => {
  const socket = await stalledClient(await served({ clientTimeoutMs: 300 }), bytes);
  expect(await text(socket)).toMatch(/^HTTP\/1.1 408/);
});

test('a connection past the limit gets 503, until another has closed', async () => {
  const root = await served({ connections: 1 });
  const first = request(`${root}/v1/jobs/events`).on('error', () => undefined);
  await once(first.end(), 'response');
  expect(await rawRequest(`${root}/v1/slides`)).toMatchObject({
    status: 503,
    text: expect.stringContaining('--max-connections'),
  });
  first.destroy();
  await soon(async () => (await rawRequest(`${root}/v1/slides`)).status).toBe(200);
});
