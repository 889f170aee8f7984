import { appendFileSync, readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { expect, test } from 'vitest';
import { serve } from '../../../api/index.js';
import { connect } from '../../../client/index.js';
import { filesIn } from '../../storage/store-files.js';
import { collection, feature, fileOf, square, storeWithSlides } from '../../support/annotations.js';
import { makeSlide } from '../../support/make-slide.js';
import { runCommand, temporaryStore } from '../../support/workspace.js';

async function entriesOf(store, selection) {
  const entries = [];
  for await (const entry of store.auditLog(selection)) entries.push(entry);
  return entries;
}

test('every commit of the library and the command is recorded, with those that a removal brings', async () => {
  const store = await storeWithSlides('a');
  await store.ingest(await makeSlide({ seed: 1 }), { id: 'a', replace: true });
  await store.annotations.import('a', fileOf(collection(feature('Tumor', [square(0, 0, 9)]))));
  await expect(store.ingest(await makeSlide(), { id: 'a' })).resolves.toMatchObject({ failed: 1 });
  await runCommand(['rm', 'a', '--yes', '--store', store.location]);
  const entries = await entriesOf(store, { who: userInfo().username });
  expect(entries.map(({ via, action, kind, id }) => `${via} ${action} ${kind} ${id}`).sort()).toEqual([
    'command remove annotations a',
    'command remove slide a',
    'library change slide a',
    'library create annotations a',
    'library create slide a',
  ]);
});

test("a server records changes under the caller's token, and sums reads and refusals", async () => {
  const store = await temporaryStore();
  const tokens = {};
  for (const scope of ['read', 'write']) tokens[scope] = (await store.tokens.create(scope, { scope })).token;
  const server = await serve(store, { port: 0 });
  const [reader, writer] = ['read', 'write'].map((scope) => connect(server.url, { token: tokens[scope] }));
  const slide = readFileSync(await makeSlide());
  for (const id of ['a', 'b']) await writer.slides.upload(id, slide);
  const get = async (path, token) =>
    (await fetch(server.url + path, { headers: { Authorization: `Bearer ${token}` } })).arrayBuffer();
  for (let tile = 1; tile <= 16; tile++) await get(`/v1/slides/a/tiles/0/${tile}`, tokens.read);
  await get('/dzi/b.dzi', tokens.read);
  await reader.sql("SELECT 'Jane Doe'");
  for (let n = 0; n < 3; n++) await get('/v1/slides/stranger', 'th_wrong');
  await expect(reader.slides.remove('a')).rejects.toThrow(/may only read/);
  await writer.slides.remove('b');
  await server.close();

  const commits = (await entriesOf(store, { who: 'write' })).filter(({ kind }) => kind === 'slide');
  expect(commits).toMatchObject([
    { action: 'create', id: 'a', via: 'job', address: '127.0.0.1' },
    { action: 'create', id: 'b', via: 'job' },
    { action: 'remove', id: 'b', via: 'http' },
  ]);
  const sums = {};
  for (const { who, action, id, kind, outcome, count } of await entriesOf(store)) {
    const key = [who, action, id ?? kind ?? '-', outcome].join(' ');
    if (count) sums[key] = (sums[key] ?? 0) + count;
  }
  expect(sums).toEqual({
    'read read a done': 16,
    'read read b done': 1,
    'read read query done': 1,
    'read removeSlide a refused': 1,
    'anonymous describeSlide - refused': 3,
  });
  expect(JSON.stringify(await entriesOf(store))).not.toMatch(/Jane|stranger|th_/);
});

test('the command selects entries, and reads past a line that was cut short', async () => {
  const store = await storeWithSlides('a', 'b');
  appendFileSync(filesIn(store, 'state/audit').at(-1), '{"time":"20');
  await store.remove('b');
  const audit = (...args) => runCommand(['audit', '--store', store.location, ...args]);
  expect(JSON.parse((await audit('--id', 'b', '--since', '1h', '--json')).stdout)).toMatchObject([
    { action: 'create' },
    { action: 'remove' },
  ]);
  expect((await audit()).stdout).toMatch(/^time .*\n.* create +slide a +done\n/);
  expect(JSON.parse((await audit('--since', '2999-01-01', '--json')).stdout)).toEqual([]);
  expect((await audit('--since', 'yesterday')).code).toBe(2);
});
