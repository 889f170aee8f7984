import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, vi } from 'vitest';
import { serve } from '../../api/index.js';
import { ConflictError, openStore, UnreachableError } from '../../src/index.js';
import { recover, withItem } from '../../storage/commit.js';
import { FileWriter } from '../../storage/file-writer.js';
import { ensureLayout } from '../../storage/layout.js';
import { itemManifestKey, readManifest, readStoredFile } from '../../storage/manifest.js';
import { makeSlide } from '../support/make-slide.js';
import { projectRoot, python, testWith } from '../support/outside.js';
import { runCommand, startCommand, temporaryStore } from '../support/workspace.js';
import { newMachine, openOnNewMachine, s3, setEnv } from './s3-machines.js';

const s3Test = testWith('s3');

/** Commits an item of one file. `meanwhile` runs between writing the file and the commit. */
const commitItem = (backend, id, content, meanwhile) =>
  withItem(backend, { manifestKey: itemManifestKey(id), id }, (writer) =>
    writer.write([`index/${id}`], async (generation) => {
      const key = `index/${id}/${generation}`;
      const file = await FileWriter.write(backend, { key, role: 'data' }, (to) =>
        to.append(Buffer.from(content)),
      );
      await meanwhile?.();
      return { kind: 'note', id, files: [file], details: {} };
    }),
  );

const contentOf = async (backend, id) =>
  String(await backend.read((await readManifest(backend, itemManifestKey(id))).files[0].key));

/** Holds back the requests that `matches`, from the first on, until `resume`. */
function pause(proxy, matches) {
  let resume;
  const resumed = new Promise((resolve) => (resume = resolve));
  const reached = new Promise((resolve) => {
    proxy.faultOf = (request) => (matches(request) ? (resolve(), resumed) : undefined);
  });
  return { reached, resume: () => resume() };
}

/** Makes the locks of others look unrenewed for a minute, as they do after a long pause. */
function outwait({ objects }) {
  const get = objects.get.bind(objects);
  objects.get = async (key) => get(key).then((found) => found && { ...found, ageMs: 60_000 });
}

const TILES = 'SELECT fileID, imageLevel, tileIndex, md5(tileBytes) AS hash FROM tiles ORDER BY ALL';
const ODD_ID = "a+b & <ü> 100%'.tif";

s3Test('through 500s, resets, lost answers and cut bodies, S3 holds what a folder does', async () => {
  const slide = await makeSlide({ width: 300, height: 200 });
  const local = await temporaryStore();
  await local.ingest(slide, { id: ODD_ID });
  const { proxy, store, backend } = await openOnNewMachine('faults/é +');
  const faults = ['500', 'reset', 'lost', 'cut'];
  let count = 0;
  proxy.faultOf = () => (++count % 3 === 0 ? faults[(count / 3) % 4] : undefined);

  await store.ingest(await makeSlide({ width: 100, height: 100 }), { id: ODD_ID });
  await store.ingest(slide, { id: ODD_ID, replace: true });
  const { rows } = await local.sql(TILES);
  expect(rows.length).toBeGreaterThan(20);
  expect((await store.sql(TILES)).rows).toEqual(rows);
  expect(await store.verify()).toMatchObject({ ok: true, items: 1 });
  await store.remove(ODD_ID);
  expect((await store.sql(TILES)).rows).toEqual([]);
  for (const folder of ['tiles', 'index', 'manifests', 'intents', 'scratch'])
    expect(await backend.list(folder)).toEqual([]);
});

s3Test(
  'a large file goes up in parts, each of which may fail once, and a discarded one leaves nothing',
  async () => {
    const { proxy, backend } = await openOnNewMachine('parts');
    const bytes = randomBytes(17 * 2 ** 20);
    const failed = new Set();
    proxy.faultOf = ({ path }) =>
      path.includes('uploadId') && !failed.has(path) && failed.add(path) && 'lost';
    const sink = await backend.create('tiles/large');
    await sink.write([bytes.subarray(0, 5), bytes.subarray(5)]);
    expect(await backend.version('tiles/large')).toBeUndefined();
    await sink.close();
    expect([...failed].filter((path) => path.includes('partNumber'))).toHaveLength(3);
    expect((await backend.read('tiles/large')).equals(bytes)).toBe(true);
    expect(await backend.readRange('tiles/large', 2 ** 23 - 2, 4)).toEqual(
      bytes.subarray(2 ** 23 - 2, 2 ** 23 + 2),
    );
    await expect(backend.readRange('tiles/large', bytes.length, 1)).rejects.toThrow('cut short');

    const discarded = await backend.create('tiles/discarded');
    await discarded.write([bytes.subarray(0, 2 ** 23)]);
    await discarded.discard();
    expect(proxy.seen.at(-1)).toMatchObject({ method: 'DELETE', path: expect.stringContaining('uploadId') });
    expect(await backend.list('tiles')).toEqual(['tiles/large']);
  },
);

s3Test(
  'warm read-only servers need one ranged request a tile, refuse changes, and see commits in 2 s',
  async () => {
    const { store: writer } = await openOnNewMachine('served');
    const { AWS_ENDPOINT_URL, TILEHOUSE_LOCAL_DIR } = process.env;
    await writer.ingest(await makeSlide(), { id: 'a' });
    const readers = [await openOnNewMachine('served'), await openOnNewMachine('served')];
    const servers = await Promise.all(readers.map(({ store }) => serve(store, { port: 0, readOnly: true })));
    const tile = async (url, id, index) =>
      Buffer.from(await (await fetch(`${url}/v1/slides/${id}/tiles/0/${index}`)).arrayBuffer());
    try {
      const [{ url }, { proxy }] = [servers[0], readers[0]];
      for (const server of servers) await tile(server.url, 'a', 1);
      proxy.seen.length = 0;
      const startMs = performance.now();
      for (let index = 2; index <= 41; index++) await tile(url, 'a', index);
      const [looks, reads] = [true, false].map((is) =>
        proxy.seen.filter(({ path }) => path.endsWith('changes.json') === is),
      );
      expect(reads.map(({ method, range }) => `${method} ${range?.slice(0, 6)}`)).toEqual(
        Array(40).fill('GET bytes='),
      );
      expect(looks.length).toBeLessThanOrEqual(1 + (performance.now() - startMs) / 1000);

      for (const [method, path] of [
        ['DELETE', 'slides/a'],
        ['PUT', 'slides/b'],
        ['POST', 'jobs'],
      ])
        expect((await fetch(`${url}/v1/${path}`, { method })).status).toBe(403);
      expect((await fetch(`${url}/v1/slides/b`)).status).toBe(404);
      const sql = "SELECT tileBytes FROM tiles WHERE fileID = 'a' AND imageLevel = 0 AND tileIndex = 1";
      expect((await fetch(`${url}/v1/sql`, { method: 'POST', body: sql })).status).toBe(200);

      setEnv({ AWS_ENDPOINT_URL, TILEHOUSE_LOCAL_DIR });
      const other = await makeSlide({ seed: 2 });
      await writer.ingest(other, { id: 'a', replace: true });
      const { rows } = await writer.sql(sql);
      for (const server of servers)
        expect(await tile(server.url, 'a', 1)).toEqual(Buffer.from(rows[0].tileBytes));
      await writer.ingest(other, { id: 'b' });
      await sleep(2000);
      for (const server of servers) expect((await fetch(`${server.url}/v1/slides/b`)).status).toBe(200);
      for (const reader of readers)
        expect(reader.proxy.seen.filter(({ method }) => !/GET|HEAD/.test(method))).toEqual([]);
    } finally {
      for (const server of servers) await server.close();
    }
  },
);

s3Test(
  'a new machine reads only the manifests that are newer than the snapshot, or all if it is damaged',
  async () => {
    const { store, backend } = await openOnNewMachine('snapshot');
    await ensureLayout(backend, {});
    await Promise.all(Array.from({ length: 9 }, (_, number) => commitItem(backend, `n${number}`, 'old')));
    await commitItem(backend, 'gone', 'old');
    await store.verify({ repair: true });
    const { generation } = await commitItem(backend, 'n3', 'new');
    await backend.remove([itemManifestKey('gone')]);

    const listAnew = async () => {
      const { proxy, store } = await openOnNewMachine('snapshot');
      const manifests = await store.storage.catalog.list('manifests/items');
      expect(manifests.map(({ id }) => id)).toEqual(Array.from({ length: 9 }, (_, number) => `n${number}`));
      expect(manifests[3].generation).toBe(generation);
      return proxy.seen.flatMap(({ path }) => /id=(\w+)\.json$/.exec(path)?.[1] ?? []);
    };
    expect(await listAnew()).toEqual(['n3']);
    await backend.put('snapshot.ndjson.gz', (await backend.read('snapshot.ndjson.gz')).subarray(0, 200));
    expect(await listAnew()).toHaveLength(9);
  },
);

s3Test('a writer that has committed enough leaves a snapshot when it closes', async () => {
  const { store, backend } = await openOnNewMachine('closing');
  await ensureLayout(backend, {});
  for (let number = 0; number < 8; number++) await commitItem(backend, `n${number}`, 'x');
  await store.close();
  const { proxy, store: fresh } = await openOnNewMachine('closing');
  expect(await fresh.storage.catalog.list('manifests/items')).toHaveLength(8);
  expect(proxy.seen).toHaveLength(4);
});

const isDecision = ({ method, path, body }) =>
  method === 'PUT' && /locks/.test(path) && body.includes('decision');
const isManifestPut = ({ method, path }) => method === 'PUT' && path.includes('manifests/');

for (const [moment, matches] of [
  ['before it decides to commit', isDecision],
  ['just before its put of the manifest', isManifestPut],
]) {
  s3Test(`a writer paused ${moment} can't overwrite a newer commit`, async () => {
    const [first, second] = [await openOnNewMachine(moment), await openOnNewMachine(moment)];
    await ensureLayout(first.backend, {});
    await commitItem(first.backend, 'x', 'old');
    const { reached, resume } = pause(first.proxy, matches);
    const paused = commitItem(first.backend, 'x', 'stale').catch((error) => error);
    await reached;
    const item = { manifestKey: itemManifestKey('x'), id: 'x', waitMs: 0 };
    await expect(withItem(second.backend, item, async () => undefined)).rejects.toThrow('Another process');
    outwait(second.backend);
    await commitItem(second.backend, 'x', 'newer');
    // It wakes while a third writing is under way, whose files and intent it must leave alone.
    await commitItem(second.backend, 'x', 'newest', async () => {
      resume();
      expect(await paused).toBeInstanceOf(ConflictError);
      expect(await contentOf(second.backend, 'x')).toBe('newer');
    });
    expect(await contentOf(second.backend, 'x')).toBe('newest');
    expect(await second.store.verify()).toMatchObject({ ok: true, files: 1 });
  });
}

s3Test('recovery completes a commit that a paused writer had decided, and keeps its files', async () => {
  const [first, second] = [await openOnNewMachine('decided'), await openOnNewMachine('decided')];
  await ensureLayout(first.backend, {});
  const { reached, resume } = pause(first.proxy, isManifestPut);
  const paused = commitItem(first.backend, 'x', 'decided');
  await reached;
  outwait(second.backend);
  await recover(second.backend);
  expect(await contentOf(second.backend, 'x')).toBe('decided');
  resume();
  await paused;
  expect(await second.store.verify()).toMatchObject({ ok: true, files: 1 });
});

s3Test("a killed ingest's lock ends at once on its machine, and its files are cleared away", async () => {
  const { proxy, store, backend } = await openOnNewMachine('killed');
  const { reached } = pause(proxy, ({ method, path }) => method === 'PUT' && path.includes('/index/'));
  const child = startCommand(['ingest', await makeSlide(), '--store', store.location]);
  await reached;
  child.kill('SIGKILL');
  await once(child, 'exit');
  proxy.faultOf = () => undefined;
  expect(await backend.list('intents')).toHaveLength(1);
  expect(await store.verify({ repair: true })).toMatchObject({ ok: true, items: 0 });
  for (const folder of ['tiles', 'intents', 'scratch']) expect(await backend.list(folder)).toEqual([]);
});

s3Test('an outage is not taken for damage', async () => {
  const { proxy, store, backend } = await openOnNewMachine('outage');
  await ensureLayout(backend, {});
  await commitItem(backend, 'x', 'kept');
  proxy.faultOf = ({ path }) => path.endsWith('id=x.json') && '500';
  const failures = [store.verify(), commitItem(backend, 'x', 'lost')].map((call) =>
    call.catch((error) => error),
  );
  for (const error of await Promise.all(failures)) {
    expect(error).toBeInstanceOf(UnreachableError);
    expect(error.message).toMatch(/InternalError.*tried 7 times/);
  }
  proxy.faultOf = () => undefined;
  expect(await contentOf(backend, 'x')).toBe('kept');
});

s3Test('copies stay within the limit, held ones stay, and a damaged one is fetched again', async () => {
  vi.stubEnv('TILEHOUSE_DISK_CACHE_MB', '1');
  const { proxy, backend } = await openOnNewMachine('copies');
  const { copies } = backend.remote;
  const bytes = randomBytes(100_000);
  const files = [];
  for (let number = 0; number < 16; number++)
    files.push(
      await FileWriter.write(backend, { key: `index/${number}`, role: 'data' }, (to) => to.append(bytes)),
    );
  const held = await copies.hold(files[0]);
  for (const file of files) await readStoredFile(backend, file);
  const usedBytes = () =>
    readdirSync(copies.folder).reduce((sum, name) => sum + statSync(join(copies.folder, name)).size, 0);
  expect(usedBytes()).toBeLessThanOrEqual(2 ** 20);
  proxy.seen.length = 0;
  for (const file of [files[0], files[15]]) await readStoredFile(backend, file);
  expect(proxy.seen).toEqual([]);
  writeFileSync(held, Buffer.alloc(bytes.length));
  expect((await readStoredFile(backend, files[0])).equals(bytes)).toBe(true);

  for (const file of files) await copies.hold(file);
  expect(usedBytes()).toBe(16 * bytes.length);
  copies.letGo();
  await expect.poll(usedBytes).toBeLessThanOrEqual(2 ** 20);
});

s3Test('a wrong bucket, key, region or endpoint is named, with the way out', async () => {
  const proxy = await newMachine();
  const { url, server } = await s3();
  const refusal = (location = url) => openStore(location).catch((error) => error.message);
  expect(await refusal('s3://no-such-bucket/x')).toContain('There is no bucket "no-such-bucket"');
  expect(await refusal('s3://key:secret@host/x')).toMatch(/^An S3 store is written s3:\/\/BUCKET\/PREFIX/);

  proxy.faultOf = ({ method }) => method === 'PUT' && 'unconditional';
  const { backend } = (await temporaryStore({ location: `${url}/careless` })).storage;
  await expect(ensureLayout(backend, {})).rejects.toThrow('ignores conditional writes');

  vi.stubEnv('AWS_SECRET_ACCESS_KEY', 'wrong');
  if (server === 'minio') expect(await refusal()).toContain('Check AWS_SECRET_ACCESS_KEY');
  vi.stubEnv('AWS_SECRET_ACCESS_KEY', '');
  expect(await runCommand(['ls', '--store', url])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^There are no credentials for S3/),
  });

  const other = createServer((request, response) =>
    request.url.startsWith('/moved')
      ? response.writeHead(301, { 'x-amz-bucket-region': 'eu-west-2' }).end()
      : response.writeHead(404).end('<html>Not found</html>'),
  );
  await once(other.listen(0, '127.0.0.1'), 'listening');
  setEnv({ AWS_SECRET_ACCESS_KEY: 'any', AWS_ENDPOINT_URL: `http://127.0.0.1:${other.address().port}` });
  expect(await refusal('s3://moved')).toContain('Set AWS_REGION=eu-west-2');
  expect(await refusal()).toContain("doesn't answer as S3 does");
  vi.stubEnv('AWS_ENDPOINT_URL', `https://127.0.0.1:${other.address().port}`);
  expect(await refusal()).toContain("it doesn't speak HTTPS");
  other.close();
});

testWith('s3', 'python')('the Python package reads a store on S3, even one that has tokens', async () => {
  const { store } = await openOnNewMachine('python');
  await store.ingest(await makeSlide({ width: 100, height: 80 }), { id: 'a' });
  await store.tokens.create('somebody else', { scope: 'read' });
  vi.stubEnv('TILEHOUSE_COMMAND', join(projectRoot, 'dist/cli/main.js'));
  expect(await python('read_remote_store.py', store.location, 'a')).toEqual({
    ids: ['a'],
    size: [100, 80],
    refusal: expect.stringContaining('There is no bucket'),
  });
});
