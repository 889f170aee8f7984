import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { hdfsAddress } from '../../storage/hdfs/address.js';
import { HdfsObjectStore } from '../../storage/hdfs/object-store.js';
import { TransientError, withRetries } from '../../storage/remote/retry.js';
import { makeSlide } from '../support/make-slide.js';
import { testWith } from '../support/outside.js';
import { forThisFile, startHdfs } from '../support/services.js';
import { runCommand, serveStore, temporaryFolder, temporaryStore } from '../support/workspace.js';

vi.stubEnv('TILEHOUSE_LOCAL_DIR', temporaryFolder());
const hdfs = forThisFile(startHdfs);
const hdfsTest = testWith('hdfs');
const text = (object) => object?.bytes.toString();

function opened(location, env = {}) {
  const store = new HdfsObjectStore(location, env);
  onTestFinished(() => store.close());
  return store;
}

/** Asks Hadoop itself, past our client. */
async function ask(path, op) {
  const { endpoint, user } = await hdfs();
  const url = `${endpoint}/webhdfs/v1${path}?user.name=${user}&op=${op}`;
  return fetch(url);
}

async function namesIn(path) {
  const { FileStatuses } = await (await ask(path, 'LISTSTATUS')).json();
  return FileStatuses?.FileStatus.map(({ pathSuffix }) => pathSuffix);
}

async function listen(handle) {
  const server = createServer(handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

/** Stands before the NameNode and the DataNode. `meddle` may answer a shorter body, after which the line breaks. */
async function proxy(meddle) {
  const { endpoint } = await hdfs();
  const host = await listen(async (incoming, outgoing) => {
    const [, port, path] = /^(?:\/(\d+))?(.*)/.exec(incoming.url);
    const body = await buffer(incoming);
    const cut = await meddle({ path, body, isDataNode: Boolean(port) });
    const origin = port ? `http://127.0.0.1:${port}` : endpoint;
    const headers = { 'content-length': (cut ?? body).length };
    const [answer] = await once(
      request(origin + path, { method: incoming.method, headers }).end(cut ?? body),
      'response',
    );
    const bytes = await buffer(answer);
    if (cut) return outgoing.destroy();
    const location = answer.headers.location?.replace(/^http:\/\/[^:]+:/, `http://${host}/`);
    outgoing.writeHead(answer.statusCode, location && { location }).end(bytes);
  });
  return `webhdfs://${host}`;
}

test.each([
  ['hdfs://NameNode/a//b/', 'hdfs://namenode/a/b', 'http://namenode:9870'],
  ['hdfs://namenode:8020/a', 'hdfs://namenode:8020/a', 'http://namenode:9870'],
  ['hdfs://namenode:50070/a b', 'hdfs://namenode:50070/a b', 'http://namenode:50070'],
  ['WebHDFS://[::1]:9000/a', 'webhdfs://[::1]:9000/a', 'http://[::1]:9000'],
  ['swebhdfs://namenode/a', 'swebhdfs://namenode/a', 'https://namenode:9871'],
])('%s is the store %s, at %s', (typed, location, origin) => {
  expect(hdfsAddress(typed, {})).toMatchObject({ location, origins: [origin] });
});

test.each([
  ['hdfs:///a', 'names no NameNode'],
  ['hdfs://namenode:port/a', 'names no NameNode'],
  ['hdfs://namenode/', 'names no folder'],
  ['hdfs://namenode/a/../b', 'which HDFS refuses'],
  ['hdfs://me:secret@namenode/a', /^"hdfs:\/\/namenode\/a" names a user/],
])('%s is refused', (typed, cause) => {
  expect(() => hdfsAddress(typed, {})).toThrow(cause);
});

hdfsTest('objects keep their names and bytes, and reads past the end are short', async () => {
  const store = opened(`${(await hdfs()).url}/names`);
  const names = ['a b+c', 'id=a%2Fb%25', 'x;y&z?#', 'präparat 組織'].sort();
  for (const name of names) {
    const version = await store.put(`in/${name}/${name}`, Buffer.from(name));
    expect(await store.get(`in/${name}/${name}`)).toMatchObject({ bytes: Buffer.from(name), version });
  }
  expect(await namesIn('/names/in')).toEqual(names);
  expect((await store.list('in')).map(({ key }) => key)).toEqual(names.map((name) => `in/${name}/${name}`));

  await store.put('digits', Buffer.from('0123456789'));
  const ranges = await Promise.all([2, 8, 10, 50].map((offset) => store.getRange('digits', offset, 4)));
  expect(ranges.map(String)).toEqual(['2345', '89', '', '']);
  await store.put('empty', Buffer.alloc(0));
  expect(text(await store.get('empty'))).toBe('');
  for (const key of ['none', 'no/folder'])
    expect([await store.get(key), await store.stat(key), await store.getRange(key, 0, 1)]).toEqual(Array(3));
  expect(await store.list('none')).toEqual([]);
});

hdfsTest('of puts that expect the same version, exactly one succeeds', async () => {
  const store = opened(`${(await hdfs()).url}/race`);
  let version = null;
  for (let round = 0; round < 3; round++) {
    const values = Array.from({ length: 5 }, (_, writer) => `${round}.${writer}`);
    const results = await Promise.all(
      values.map((value) => withRetries(() => store.put('key', Buffer.from(value), version))),
    );
    expect(results.filter(Boolean)).toHaveLength(1);
    version = results.find(Boolean);
    expect(await (await ask('/race/key', 'OPEN')).text()).toBe(values[results.indexOf(version)]);
  }
  await store.remove(['key'], 'an older version');
  expect(await namesIn('/race')).toEqual(['key']);
  await store.remove(['key'], version);
  expect(await namesIn('/race')).toEqual([]);
});

hdfsTest(
  'a writer that stalls after comparing the version blocks nobody, and overwrites nothing',
  async () => {
    const other = opened(`${(await hdfs()).url}/stall`);
    const version = await other.put('key', Buffer.from('first'));
    const url = await proxy(async ({ path }) => {
      if (/turn\.tmp\/.*op=RENAME/.test(path)) await other.put('key', Buffer.from('other'), version);
    });
    await expect(opened(`${url}/stall`).put('key', Buffer.from('stalled'), version)).rejects.toThrow(
      TransientError,
    );
    expect(text(await other.get('key'))).toBe('other');
  },
);

hdfsTest('a large file appears whole and once, although its parts break off', async () => {
  let uploads = 0;
  const url = await proxy(({ body, isDataNode }) =>
    isDataNode && body.length > 0 && uploads++ % 2 === 0 ? body.subarray(0, 100_001) : undefined,
  );
  const store = opened(`${url}/large`);
  const bytes = randomBytes(18 * 2 ** 20);
  const sink = await store.create('a/file');
  for (let at = 0; at < bytes.length; at += 2 ** 20) await sink.write([bytes.subarray(at, at + 2 ** 20)]);
  expect(await store.list('a')).toEqual([]);
  await sink.close();
  expect(uploads).toBe(4);
  expect(bytes.equals(Buffer.from(await (await ask('/large/a/file', 'OPEN')).arrayBuffer()))).toBe(true);
});

hdfsTest("pruning clears empty folders and one generation's unfinished files", async () => {
  const store = opened(`${(await hdfs()).url}/prune`);
  for (const name of ['a/.x-g1.0.tmp', 'b/.x-g2.0.tmp', 'c/kept-g1'])
    await store.put(`t/${name}`, Buffer.from('x'));
  await store.prune('t', 'g1');
  expect(await namesIn('/prune/t')).toEqual(['b', 'c']);
});

hdfsTest('a standby NameNode is passed over', async () => {
  const standby = await listen((_, response) =>
    response.writeHead(403).end('{"RemoteException":{"exception":"StandbyException","message":"standby"}}'),
  );
  const env = { TILEHOUSE_WEBHDFS: `http://${standby}, ${(await hdfs()).endpoint}` };
  await opened('hdfs://nameservice/standby', env).put('key', Buffer.from('x'));
  expect(await namesIn('/standby')).toEqual(['key']);
});

hdfsTest('a wrong port or user is named, with the way out', async () => {
  const { url, rpcUrl } = await hdfs();
  await expect(opened(`${rpcUrl}/a`).get('key')).rejects.toThrow(/RPC port.*webhdfs:\/\/HOST:9870/);
  await expect(
    opened(`${url}/a`, { HADOOP_USER_NAME: 'guest' }).put('key', Buffer.from('x')),
  ).rejects.toThrow(/Permission denied: user=guest.*Set HADOOP_USER_NAME/);
  const website = await listen((_, response) => response.end('<html>'));
  await expect(opened(`webhdfs://${website}/a`).get('key')).rejects.toThrow("doesn't answer as WebHDFS does");
});

hdfsTest('a store in HDFS ingests, serves and answers SQL as one in a folder does', async () => {
  const id = 'case 7+50%: ü.tif';
  const path = await makeSlide();
  const local = await temporaryStore();
  await local.ingest(path, { id });
  const location = `${(await hdfs()).url.replace('webhdfs', 'hdfs')}/data/slides`;
  expect(await runCommand(['ingest', path, '--id', id, '--store', location])).toMatchObject({ code: 0 });

  const remote = await temporaryStore({ location });
  const region = async (store) => {
    const query = 'x=100&y=50&width=300&height=200&format=png';
    const response = await fetch(
      `${await serveStore(store)}/v1/slides/${encodeURIComponent(id)}/region?${query}`,
    );
    expect(response.status).toBe(200);
    return Buffer.from(await response.arrayBuffer()).toString('base64');
  };
  expect(await region(remote)).toBe(await region(local));
  const sql = 'SELECT fileID, tileIndex, md5(tileBytes) AS hash FROM tiles WHERE tileIndex < 4 ORDER BY ALL';
  const { rows } = await remote.sql(sql);
  expect(rows.length).toBeGreaterThan(3);
  expect(rows).toEqual((await local.sql(sql)).rows);

  expect(await runCommand(['rm', id, '--store', location])).toMatchObject({ code: 0 });
  expect(await remote.listSlides()).toEqual([]);
  const left = await opened(location).list('');
  expect(left.filter(({ key }) => key.endsWith('.parquet'))).toEqual([]);
});
