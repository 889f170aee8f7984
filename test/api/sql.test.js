import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { WorkerPool } from '../../src/jobs/worker-pool.js';
import { cohort, ENDLESS, FAILS_LATE, stockDuckDB } from '../src/query/cohort.js';
import { python, sharedData, testWith } from '../support/outside.js';
import { serveStore, temporaryFolder, temporaryStore } from '../support/workspace.js';
import { expectProblem } from './problems.js';

const url = await serveStore(await cohort());
const post = (body, search = '', options = {}) =>
  fetch(`${url}/v1/sql${search}`, { method: 'POST', body, ...options });
const FORM = { 'Content-Type': 'application/x-www-form-urlencoded' };

testWith('shared', 'python')('a query sent as curl --data sends it gives a zip of the tiles', async () => {
  const store = await temporaryStore();
  await store.ingest(sharedData('slides/CMU-1-Small-Region.svs'));
  const body =
    "SELECT tileBytes FROM tiles WHERE fileID='CMU-1-Small-Region.svs' AND imageLevel=0 AND tileIndex BETWEEN 1 AND 4";
  const response = await fetch(`${await serveStore(store)}/v1/sql?format=zip`, {
    method: 'POST',
    headers: FORM,
    body,
  });
  const path = join(temporaryFolder(), 'tiles.zip');
  writeFileSync(path, await response.bytes());
  const tiles = (
    await (await stockDuckDB(store)).runAndReadAll(body.replace('tileBytes', 'base64(tileBytes)'))
  ).getRows();
  expect(await python('read_result.py', path)).toEqual([
    [0, 1, 2, 3].map((at) => [`${at + 1}.jpg`, tiles[at][0]]),
  ]);
});

test('a query comes in the address, as text, as a form or as JSON', async () => {
  const literal = "SELECT '50% a+b&é' AS t";
  const fields = { q: 'SELECT ? AS t', params: '["50% a+b&é"]' };
  for (const response of [
    await fetch(`${url}/v1/sql?${new URLSearchParams(fields)}`),
    await post(literal, '', { headers: FORM }),
    await post(Buffer.from(`\ufeff${literal}\r\n`, 'utf16le')),
    await post(fields.q, `?params=${encodeURIComponent(fields.params)}`),
    await post(new URLSearchParams(fields)),
    await post(new URLSearchParams({ format: 'json', ...fields })),
    await post(JSON.stringify({ sql: 'SELECT $t AS t', params: { t: '50% a+b&é' } })),
  ])
    expect(await response.json()).toEqual({
      columns: [{ name: 't', type: 'VARCHAR' }],
      rows: [{ t: '50% a+b&é' }],
    });
});

test.each([
  ['', '*/*', 'application/json'],
  ['', 'text/html, text/plain', 'application/json'],
  ['', 'application/json;q=0.5, text/csv', 'text/csv; charset=utf-8'],
  ['', 'application/vnd.apache.arrow.stream', 'application/vnd.apache.arrow.stream'],
  ['?format=NDJSON', 'text/csv', 'application/x-ndjson'],
])('%j with Accept %s gives %s', async (search, Accept, type) => {
  expect((await post('SELECT 1', search, { headers: { Accept } })).headers.get('content-type')).toBe(type);
});

test('a wrong request gets a problem document', async () => {
  await expectProblem(await post(''), 400, /no query/);
  await expectProblem(await post('{"sql": '), 400, /not valid JSON/);
  await expectProblem(await post('{"query": "SELECT 1"}'), 400, /sql must be/);
  await expectProblem(await post('SELECT ?', '?params=1'), 400, /params must be a list/);
  await expectProblem(await post('SELECT 1', '?format=xml'), 400, /format must be one of/);
  await expectProblem(await post('SELECT 1', '?format=zip'), 400, /Select tileBytes/);
  await expectProblem(await post('SELECT tisue FROM tiles'), 400, /Did you mean tissue/);
  await expectProblem(await post(Buffer.from("SELECT\n'é'", 'latin1')), 400, /not UTF-8 at line 2/);
  await expectProblem(await post(Buffer.alloc(2 ** 24 + 1, ' ')), 413, /body is over/);
  await expectProblem(await post('SELECT 1', '', { method: 'PUT' }), 405, /GET, HEAD, POST/);
});

test('HEAD answers without running through the result', async () => {
  const response = await fetch(`${url}/v1/sql?q=FROM range(1000000000000000)`, { method: 'HEAD' });
  expect([response.status, response.headers.get('content-type')]).toEqual([200, 'application/json']);
});

test('a late error breaks the response, for HTTP/1.0 clients too', async () => {
  const response = await post(FAILS_LATE, '?format=csv');
  expect(response.status).toBe(200);
  await expect(response.text()).rejects.toThrow();

  const socket = connect(new URL(url).port, '127.0.0.1');
  socket.write(`GET /v1/sql?format=csv&q=${encodeURIComponent(FAILS_LATE)} HTTP/1.0\r\n\r\n`);
  const ending = await new Promise((resolve) => socket.on('error', resolve).on('close', resolve).resume());
  expect(ending.code).toBe('ECONNRESET');
});

test('tiles are answered while queries run, and a client that leaves frees its worker', async () => {
  const [acquire, release] = ['acquire', 'release'].map((name) => vi.spyOn(WorkerPool.prototype, name));
  const leave = new AbortController();
  const { signal } = leave;
  const computing = [1, 2].map(() => post(ENDLESS, '', { signal }).catch(({ name }) => name));
  // This one's result is never read.
  const unread = await post('FROM range(1000000000000000)', '', { signal });
  while (acquire.mock.settledResults.filter(({ type }) => type === 'fulfilled').length < 3)
    await setTimeout(10);

  for (let tile = 1; tile <= 16; tile++)
    expect((await fetch(`${url}/v1/slides/a.tif/tiles/0/${tile}`)).status).toBe(200);
  expect((await (await post('SELECT x FROM slide."a.tif" LIMIT 2')).json()).rows).toEqual([
    { x: 0 },
    { x: 64 },
  ]);
  expect([unread.status, release.mock.calls.length]).toEqual([200, 0]);

  leave.abort();
  expect(await Promise.all(computing)).toEqual(['AbortError', 'AbortError']);
  await vi.waitUntil(() => release.mock.calls.length === 3, { timeout: 30_000 });
  expect(release.mock.calls.map(([worker]) => worker.alive)).toEqual([false, false, false]);
  expect((await post('SELECT 1')).status).toBe(200);
});
