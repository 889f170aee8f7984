import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { StoreError } from '../../storage/errors.js';
import { lockNameOf } from '../../storage/intents.js';
import { borrowFolder } from '../../storage/local/lent-folder.js';
import { makeSlide } from '../support/make-slide.js';
import { serveStore, temporaryFolder, temporaryStore } from '../support/workspace.js';
import { filesIn } from './store-files.js';

function leave(folder, ...keys) {
  for (const key of keys) {
    mkdirSync(dirname(join(folder, key)), { recursive: true });
    writeFileSync(join(folder, key), key.endsWith('.lock') ? '' : 'half');
  }
}

async function madeStore() {
  const store = await temporaryStore();
  await store.features.create('set', { dimension: 1 });
  return store;
}

test('a repair clears half an upload, what was unpacked beside one, and unfinished records', async () => {
  const store = await madeStore();
  leave(
    store.location,
    'state/uploads/0123456789abcdef0123.upload-0/.slide.0a0a0a0a.tmp',
    'state/uploads/0123456789abcdef0124.upload-1/slide.files/scan/1.dcm',
    'state/jobs/.0123456789abcdef0124.json.put0a0a0a0a.tmp',
  );
  await store.verify({ repair: true });
  expect(readdirSync(join(store.location, 'state/uploads'))).toEqual([]);
  expect(filesIn(store, 'state/jobs')).toEqual([]);
});

test('a server clears up when it starts, a damaged intent included', async () => {
  const store = await madeStore();
  leave(store.location, `intents/${lockNameOf('x')}.json`, 'cache/work/tilehouse-work-dead/files/segment');
  await serveStore(store);
  expect(filesIn(store, 'intents', 'cache/work')).toEqual([]);
});

test("borrowing a folder removes a dead borrower's, and no other", async () => {
  const parent = temporaryFolder();
  const live = await borrowFolder(parent);
  leave(parent, 'tilehouse-work-dead/.lock', 'tilehouse-work-dead/files/pixels', 'other/file');
  await (await borrowFolder(parent)).giveBack();
  expect(existsSync(live.path)).toBe(true);
  await live.giveBack();
  expect(readdirSync(parent)).toEqual(['other']);
});

test('small files are put in place though others keep clearing up', async () => {
  const { backend } = (await madeStore()).storage;
  const put = backend.put('state/own/x', Buffer.from('whole'));
  while (filesIn(backend, 'state/own').length === 0) await new Promise(setImmediate);
  await backend.removeUnfinished('state/own/x');
  await put;
  expect(filesIn(backend, 'state/own')).toEqual([join(backend.location, 'state', 'own', 'x')]);
});

test("a removal whose look at the manifest fails keeps the item, and doesn't orphan its files", async () => {
  const store = await temporaryStore();
  await store.ingest(await makeSlide());
  const { backend } = store.storage;
  await store.listSlides();
  const read = backend.read.bind(backend);
  const failing = vi.spyOn(backend, 'read').mockImplementation(async (key) => {
    if (key.startsWith('manifests/items/')) throw new StoreError("Can't read it: EIO");
    return read(key);
  });
  await expect(store.remove('slide.tif')).rejects.toThrow(/EIO/);
  failing.mockRestore();
  expect(await store.verify()).toMatchObject({ ok: true, items: 1 });
});
