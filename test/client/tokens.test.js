import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { AccessError, connect } from '../../client/index.js';
import { httpSink } from '../../src/streams/sinks.js';
import { makeSlide } from '../support/make-slide.js';
import { serveStore, temporaryStore } from '../support/workspace.js';

let store, url, reader, writer;
beforeAll(async () => {
  store = await temporaryStore();
  const path = await makeSlide({ width: 100, height: 80 });
  for (const id of ['a b', 'other']) await store.ingest(path, { id });
  reader = (await store.tokens.create('reader', { scope: 'read' })).token;
  writer = (await store.tokens.create('writer', { scope: 'write' })).token;
  url = await serveStore(store);
});
afterEach(() => vi.unstubAllEnvs());

const refusal = (call) =>
  call.then(
    () => 'no refusal',
    (error) => [error.constructor, error.status, error.message],
  );
const nameOf = async (...args) => (await connect(...args).session.get()).name;

test("the token is the one given, else the environment's, without the line end that a file adds", async () => {
  vi.stubEnv('TILEHOUSE_TOKEN', `${reader}\r\n`);
  expect(await nameOf(url)).toBe('reader');
  expect(await nameOf(url, { token: writer })).toBe('writer');
  expect(await nameOf(url, { token: async () => writer })).toBe('writer');
  expect(await nameOf(url, { token: '' })).toBe(null);
});

test('a refusal says what is wrong with the token, and never repeats it', async () => {
  const remove = (token) => refusal(connect(url, { token }).slides.remove('other'));
  expect(await remove('')).toEqual([
    AccessError,
    401,
    expect.stringMatching(/needs a token.*TILEHOUSE_TOKEN/),
  ]);
  expect(await remove('th_wrong')).toEqual([
    AccessError,
    401,
    expect.stringContaining('unknown, expired or revoked'),
  ]);
  expect(await remove(reader)).toEqual([AccessError, 403, expect.stringContaining('may only read')]);
  const [kind, , message] = await remove(`${writer}\n${writer}`);
  expect(kind).toBe(AccessError);
  expect(message).not.toContain(writer);
});

test("a link reads its one slide, gets no token from the environment, and is in no error's message", async () => {
  const link = await connect(url, { token: reader }).slides.createLink('a b', { expiresInSeconds: 600 });
  vi.stubEnv('TILEHOUSE_TOKEN', writer);
  const sent = [];
  const { slides } = connect(link.url, {
    fetch: (address, init) => (sent.push(init.headers.Authorization), fetch(address, init)),
  });
  expect(await slides.info('a b')).toMatchObject({ width: 100, height: 80 });
  expect(await refusal(slides.info('other'))).toEqual([
    AccessError,
    403,
    expect.stringContaining('one slide'),
  ]);
  expect(sent).toEqual([undefined, undefined]);
  for (const fetch of [() => Promise.reject(new Error()), async () => new Response('', { status: 502 })]) {
    const [, , message] = await refusal(connect(link.url, { fetch }).slides.info('a b'));
    expect(message).toContain(`${url}/shared/…/`);
  }
});

test("a replay's messages carry TILEHOUSE_TOKEN, and a refusal is not retried", async () => {
  const send = async (token) => {
    vi.stubEnv('TILEHOUSE_TOKEN', token);
    await httpSink(`${url}/v1/streams/none`, new AbortController().signal).send([Buffer.alloc(4)]);
  };
  await expect(send('')).rejects.toThrow(/needs a token.*--scope write in TILEHOUSE_TOKEN/);
  await expect(send(reader)).rejects.toThrow('may only read');
  await expect(send(writer)).rejects.toThrow('status 404');
});
