// What holds of a store that has every kind of data.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../indexer/seeded-random.js';
import { StoreError } from '../../../src/index.js';
import { copyOfFixture, FORMATS, recorded } from '../../fixtures/copy.js';
import { answersOf, plain, questions, SLIDE } from '../../fixtures/questions.js';
import { contentsOf, flipBitAt, storedFiles } from '../../storage/store-files.js';
import { seed } from '../../support/length.js';
import { makeSlide } from '../../support/make-slide.js';
import { serveStore, temporaryFolder, temporaryStore } from '../../support/workspace.js';

test.each(FORMATS)('a %s store of format 1 opens whole, and can be written to', async (format) => {
  const store = await copyOfFixture(format);
  expect(await store.verify()).toMatchObject({ ok: true });
  expect(await answersOf(store, format)).toMatchObject(recorded[format]);
  await store.ingest(await makeSlide(), { id: SLIDE, replace: true });
  await store.convert({ format: format === 'orc' ? 'parquet' : 'orc' });
  expect(await store.verify()).toMatchObject({ ok: true });
});

test.each(FORMATS)(
  'with a bit flipped in every %s file, each answer is right or an error',
  async (format) => {
    const random = seededRandom(seed);
    // An index or a manifest that fails would hide what the data files do.
    for (const damages of [(key) => !key.startsWith('index/'), (key) => key.startsWith('index/')]) {
      for (let round = 0; round < 2; round++) {
        const store = await copyOfFixture(format);
        for (const { key, path } of storedFiles(store)) if (damages(key)) flipBitAt(path, random());
        let refused = 0;
        for (const [name, ask] of Object.entries(questions[format])) {
          const answer = await ask(store).catch((error) => error);
          if (answer instanceof StoreError) refused++;
          else
            expect
              .soft(answer instanceof Error ? answer : plain(answer), name)
              .toEqual(recorded[format][name]);
        }
        expect(refused).toBeGreaterThan(0);
        await store.close();
      }
    }
  },
);

test('a copy without cache/, made while a server runs, is a backup that restores whole or by the file', async () => {
  const store = await copyOfFixture();
  const { token } = await store.tokens.create('viewer', { scope: 'read' });
  const get = async (root) =>
    (await fetch(`${root}/v1/slides`, { headers: { Authorization: `Bearer ${token}` } })).status;
  expect(await get(await serveStore(store))).toBe(200);
  const backup = join(temporaryFolder(), 'backup');
  const filter = (path) => !['cache', 'locks'].includes(relative(store.location, path));
  cpSync(store.location, backup, { recursive: true, filter });

  const restored = await temporaryStore({ location: backup });
  expect(await restored.verify({ repair: true })).toMatchObject({ ok: true, repaired: [] });
  expect(await get(await serveStore(restored))).toBe(200);

  for (const { path } of storedFiles(store)) flipBitAt(path, 0.5);
  for (const { file } of (await store.verify()).problems)
    writeFileSync(join(store.location, file), readFileSync(join(backup, file)));
  expect(await store.verify()).toMatchObject({ ok: true });
  for (const each of [store, restored]) {
    await each.tokens.revoke('viewer');
    expect(await answersOf(each, 'parquet')).toMatchObject(recorded.parquet);
  }
});

test('a backup that a write overtook says so, and copying again mends it', async () => {
  const store = await copyOfFixture('orc');
  const backup = await copyOfFixture('orc');
  await store.ingest(await makeSlide(), { id: SLIDE, replace: true });
  const copy = (folder) =>
    cpSync(join(store.location, folder), join(backup.location, folder), { recursive: true });
  copy('manifests');
  expect((await backup.verify()).problems.map(({ id }) => id)).toContain(SLIDE);
  for (const folder of ['tables', 'index']) copy(folder);
  expect((await backup.verify()).problems.filter(({ id }) => id === SLIDE)).toEqual([]);
});

test('a store that becomes newer while it is open is changed by no kind of write', async () => {
  const store = await copyOfFixture();
  writeFileSync(join(store.location, 'store.json'), '{"formatVersion": 2}');
  const before = contentsOf(store, '.');
  for (const write of [
    () => store.remove('masks'),
    () => store.convert({ format: 'orc' }),
    () => store.matrices.generate('more', { width: 8, height: 8, rate: 0.25, seed: 7 }),
    () => store.images.split('spots', { seed: 9 }),
    () => store.metadata.import([{ fileID: SLIDE, age: 1 }]),
    () => store.features.remove('patches'),
    () => store.tokens.create('late', { scope: 'read' }),
  ])
    await expect(write()).rejects.toThrow(/format version 2/);
  const kept = (contents) => Object.entries(contents).filter(([path]) => !path.startsWith('cache'));
  expect(kept(contentsOf(store, '.'))).toEqual(kept(before));
});
