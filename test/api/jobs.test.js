import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { connect } from '../../client/index.js';
import { holdItem } from '../support/hold-item.js';
import { makeSlide } from '../support/make-slide.js';
import { serveStore, startCommand, temporaryStore } from '../support/workspace.js';
import { expectProblem } from './problems.js';

vi.setConfig({ testTimeout: 120_000 });
const soon = (read) => expect.poll(read, { timeout: 60_000, interval: 20 });

const store = await temporaryStore();
const url = await serveStore(store);
const client = connect(url);
const slide = readFileSync(await makeSlide());
await client.slides.upload('a.tif', slide, { mpp: 0.5 });

const post = (body, type = 'application/json') =>
  fetch(`${url}/v1/jobs`, { method: 'POST', headers: { 'Content-Type': type }, body: JSON.stringify(body) });
const run = async (kind, params) => client.jobs.wait((await client.jobs.start(kind, params)).id);
const filesIn = ({ location }, folder) =>
  existsSync(join(location, folder)) ? readdirSync(join(location, folder), { recursive: true }) : [];

/** An upload of which only the head has been sent. */
function beginUpload(address, headers) {
  const upload = request(address, { method: 'PUT', headers: { 'Content-Length': 5e9, ...headers } });
  upload.on('error', () => undefined).flushHeaders();
  return upload;
}

async function startServer({ location }, ...flags) {
  const child = startCommand(['serve', '--store', location, '--port', '0', ...flags]);
  const [line] = await once(child.stdout, 'data');
  const address = /http:\S+/.exec(String(line))[0];
  const kill = (signal) => (child.kill(signal), once(child, 'exit'));
  return { address, kill, client: connect(address) };
}

test('a job is started, followed by server-sent events, and forgotten', async () => {
  const started = await post({ kind: 'verify' });
  const address = new URL(started.headers.get('Location'), started.url).href;
  expect([started.status, address]).toEqual([202, `${url}/v1/jobs/${(await started.json()).id}`]);
  const events = await fetch(`${address}/events`);
  expect(events.headers.get('Content-Type')).toBe('text/event-stream');
  const [, id, data] = /id: (.*)\ndata: (.*)\n\n$/.exec(await events.text());
  expect(JSON.parse(data)).toMatchObject({
    status: 'succeeded',
    progress: 1,
    result: { ok: true, items: 1 },
  });
  expect((await fetch(`${address}/events`, { headers: { 'Last-Event-ID': id } })).status).toBe(204);
  expect((await fetch(`${address}?keep`, { method: 'DELETE' })).status).toBe(200);
  expect((await fetch(address, { method: 'DELETE' })).status).toBe(204);
  for (const gone of [address, `${address}/events`, `${url}/v1/jobs/..%2F..%2Fstore`])
    await expectProblem(await fetch(gone), 404, /no job/);
});

test.each([
  [{ kind: 'verify' }, 415, /application\/json/, 'text/plain'],
  [{ kind: 'verify' }, 415, /application\/json/, 'application/x-www-form-urlencoded'],
  [{ kind: 'constructor' }, 400, /kind must be one of ingest, .*extract, index, .*verify, convert/],
  [[], 400, /must be an object/],
  [{ kind: 'ingest' }, 400, /PUT/],
  [{ kind: 'ingest', params: { path: 'a.svs' } }, 400, /--import-dir/],
  [{ kind: 'extract', params: { set: 's', model: 'model.onnx' } }, 400, /model/],
  [{ kind: 'extract' }, 400, /params\.set/],
  [{ kind: 'extract', params: { set: 's', size: 3 } }, 400, /size/],
  [{ kind: 'extract', params: { set: 's', slides: ['none'] } }, 404, /none/],
  [{ kind: 'index', params: { set: 'none' } }, 404, /none/],
])('%j is refused with %i, and makes no job', async (body, status, detail, type) => {
  const before = await client.jobs.list();
  await expectProblem(await post(body, type), status, detail);
  expect(await client.jobs.list()).toEqual(before);
});

test('extract, index and convert run as jobs', async () => {
  // 700 × 500 pixels hold 7 × 5 patches of 100.
  const extracted = await run('extract', { set: 's', size: 100, minTissue: 0 });
  expect(extracted).toMatchObject({ status: 'succeeded', result: { added: 35 } });
  expect((await run('index', { set: 's' })).result).toMatchObject({ rows: 35 });
  expect((await run('convert', { format: 'orc' })).result).toMatchObject({ converted: 1, format: 'orc' });
  expect(await client.jobs.list({ kind: 'extract' })).toEqual([extracted]);
});

test('a check that finds a fault fails, and lists it', async () => {
  writeFileSync(join(store.location, 'tiles/stray.orc'), 'x');
  expect(await run('verify')).toMatchObject({
    status: 'failed',
    result: { problems: [{ file: 'tiles/stray.orc' }] },
  });
});

test('an asynchronous upload gives its job, whose end the stream of all jobs tells', async () => {
  const { id } = await client.slides.startUpload('b.tif', slide);
  const bad = await client.slides.startUpload('bad.tif', Buffer.from('no slide'));
  for await (const [last, first] of client.jobs.watchAll()) {
    if (!last.finishedAt || !first.finishedAt) continue;
    expect(first).toMatchObject({ id, result: { status: 'ingested', slide: { width: 700 } } });
    expect([last.id, last.error.name]).toEqual([bad.id, 'InputError']);
    expect(last.error.message).toMatch(/^bad\.tif /);
    break;
  }
  await soon(() => filesIn(store, 'state/uploads')).toEqual([]);
});

test.each([
  ['a.tif', 5e9, 409],
  ['A.TIF?replace', 5e9, 409],
  ['new.tif', 1e12, 413],
])('an upload to %s of %i bytes is refused before any is asked for', async (id, bytes, status) => {
  const upload = beginUpload(`${url}/v1/slides/${id}`, { Expect: '100-continue', 'Content-Length': bytes });
  const asked = vi.fn();
  const [response] = await once(upload.on('continue', asked), 'response');
  upload.destroy();
  expect([response.statusCode, asked.mock.calls.length]).toEqual([status, 0]);
});

test('an abandoned upload leaves nothing', async () => {
  const before = await client.jobs.list();
  const upload = beginUpload(`${url}/v1/slides/half.tif`, { Expect: '100-continue' });
  await once(upload, 'continue');
  upload.write(slide);
  expect(filesIn(store, 'state/uploads')).toHaveLength(2);
  upload.destroy();
  await soon(() => filesIn(store, 'state/uploads')).toEqual([]);
  expect(await client.jobs.list()).toEqual(before);
});

test('cancelling an ingest, or leaving one that is waited for, leaves no slide and no file', async () => {
  const release = await holdItem(store, 'held.tif');
  const running = async () => (await client.jobs.list({ status: 'running' }))[0];
  const refused = expect(client.slides.upload('held.tif', slide)).rejects.toThrow(/was cancelled/);
  await soon(running).toBeDefined();
  await client.jobs.cancel((await running()).id);
  await refused;

  const leaving = new AbortController();
  client.slides.upload('held.tif', slide, { signal: leaving.signal }).catch(() => undefined);
  await soon(running).toBeDefined();
  const { id } = await running();
  leaving.abort();
  expect((await client.jobs.wait(id)).status).toBe('cancelled');
  release();
  expect([...filesIn(store, 'state/uploads'), ...filesIn(store, 'intents')]).toEqual([]);
  expect((await store.listSlides()).map(({ fileID }) => fileID)).not.toContain('held.tif');
});

test('an upload survives SIGKILL and SIGTERM and ends under several workers; half a one is cleared away', async () => {
  const own = await temporaryStore();
  const release = await holdItem(own, 'k.tif');
  let server = await startServer(own);
  const { id } = await server.client.slides.startUpload('k.tif', slide);
  await soon(() => server.client.jobs.get(id)).toMatchObject({ status: 'running', attempts: 1 });
  await once(beginUpload(`${server.address}/v1/slides/half.tif`, { Expect: '100-continue' }), 'continue');
  expect(filesIn(own, 'state/uploads')).toHaveLength(4);
  await server.kill('SIGKILL');

  server = await startServer(own);
  expect(await server.client.jobs.get(id)).toMatchObject({ status: 'running', attempts: 2 });
  expect(filesIn(own, 'state/uploads')).toHaveLength(2);
  const events = await fetch(`${server.address}/v1/jobs/events`);
  expect(await server.kill('SIGTERM')).toEqual([0, null]);
  expect(await events.text()).toContain(id);

  release();
  server = await startServer(own, '--workers', '2');
  expect(await server.client.jobs.wait(id)).toMatchObject({ status: 'succeeded', attempts: 3 });
  await server.kill('SIGTERM');
  expect(await own.verify()).toMatchObject({ ok: true, items: 1 });
  expect(filesIn(own, 'state/uploads')).toEqual([]);
});
