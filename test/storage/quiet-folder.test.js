import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { encodeManifest, itemManifestKey, readManifest } from '../../storage/manifest.js';
import { makeSlide } from '../support/make-slide.js';
import { runCommand, temporaryStore } from '../support/workspace.js';

test('a quiet store of many slides is listed without a look at each, and still shows every commit at once', async () => {
  const store = await temporaryStore();
  const path = await makeSlide();
  await store.ingest(path);
  const { backend } = store.storage;
  const model = await readManifest(backend, itemManifestKey('slide.tif'));
  const manifestPath = (id) => join(store.location, itemManifestKey(id));
  for (let id = 1; id < 1200; id++)
    writeFileSync(manifestPath(`${id}`), encodeManifest({ ...model, id: `${id}` }));

  const now = performance.now.bind(performance);
  let skippedMs = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now() + skippedMs);
  const looks = vi.spyOn(backend, 'version');
  onTestFinished(() => vi.restoreAllMocks());
  const count = async () => (await store.listSlides()).length;
  const settle = async () => {
    await count();
    skippedMs += 3000;
    await count();
    looks.mockClear();
    await count();
    expect(looks).toHaveBeenCalledOnce();
  };

  await settle();
  await runCommand(['ingest', path, '--id', 'new', '--store', store.location]);
  expect(await count()).toBe(1201);
  await settle();
  rmSync(manifestPath('5'));
  expect(await count()).toBe(1200);
  await settle();
  writeFileSync(manifestPath('6'), encodeManifest({ ...model, id: '6', kind: 'other' }));
  skippedMs += 60_000;
  expect(await count()).toBe(1199);
});
