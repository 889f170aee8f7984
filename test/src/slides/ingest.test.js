import { copyFileSync, existsSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ConflictError, UsageError } from '../../../src/index.js';
import { dataFiles } from '../../storage/store-files.js';
import { folderOf, temporaryFolder, temporaryStore } from '../../support/workspace.js';
import { noiseJpeg, saved, tiffBytes } from '../formats/make-tiff.js';

const tiles = await Promise.all([1, 2, 3, 4].map((seed) => noiseJpeg(seed)));
const [one, other] = [tiffBytes(tiles), tiffBytes(tiles.toReversed())];
const statuses = ({ results }) => results.map(({ fileID, status }) => `${fileID} ${status}`);

test('a folder gives its slides at any depth and in any case, and not its litter', async () => {
  const folder = folderOf({
    'A.SVS': one,
    'deep/er/b.Tiff': other,
    '._A.SVS': 'x',
    '__MACOSX/c.svs': 'x',
    'notes.txt': 'x',
  });
  symlinkSync(folder, join(folder, 'deep/circle'), 'junction');
  const store = await temporaryStore();
  expect(statuses(await store.ingest(folder))).toEqual(['A.SVS ingested', 'b.Tiff ingested']);
  expect(statuses(await store.ingest(folder))).toEqual(['A.SVS skipped', 'b.Tiff skipped']);
});

test('a folder is not called empty because its subfolder was named first', async () => {
  const folder = folderOf({ 'inner/a.svs': one });
  expect(statuses(await (await temporaryStore()).ingest([join(folder, 'inner'), folder]))).toEqual([
    'a.svs ingested',
  ]);
});

test.each([false, true])(
  'of two files with one name the second is refused, naming both (replace: %s)',
  async (replace) => {
    const folder = folderOf({ 'a/s.svs': one, 'b/s.svs': other, 'c/s.svs': one });
    const store = await temporaryStore();
    const report = await store.ingest(folder, { replace });
    expect(statuses(report)).toEqual(['s.svs ingested', 's.svs failed', 's.svs skipped']);
    expect(report.results[1].error.message).toContain(
      `${join(folder, 'b/s.svs')} has the same name as ${join(folder, 'a/s.svs')}`,
    );
    expect(await (await store.slide('s.svs')).readTile(0, 1)).toEqual(tiles[0]);
  },
);

test('a copy is skipped; other content of the same size and time needs replace, which leaves no old file', async () => {
  const store = await temporaryStore();
  const path = saved(one);
  utimesSync(path, 1e9, 1e9);
  await store.ingest(path);
  const oldFiles = dataFiles(store);
  expect((await store.ingest(saved(one))).skipped).toBe(1);

  expect(other.length).toBe(one.length);
  copyFileSync(saved(other), path);
  utimesSync(path, 1e9, 1e9);
  expect((await store.ingest(path)).results[0].error).toBeInstanceOf(ConflictError);
  expect(dataFiles(store)).toEqual(oldFiles);

  expect(statuses(await store.ingest(path, { replace: true }))).toEqual(['slide.svs replaced']);
  expect(oldFiles.filter(existsSync)).toEqual([]);
  expect(await (await store.slide('slide.svs')).readTile(0, 1)).toEqual(tiles[3]);
});

test('a wrong path or an empty folder makes no store', async () => {
  const store = await temporaryStore();
  const { results } = await store.ingest([join(temporaryFolder(), 'typo.svs'), temporaryFolder()]);
  expect(results.map(({ error }) => /does not exist|holds no slides/.exec(error.message)[0])).toEqual([
    'does not exist',
    'holds no slides',
  ]);
  expect(existsSync(store.location)).toBe(false);
});

test.each(['', ' ', '..', 'a\nb', 'x'.repeat(300), '__HIVE_DEFAULT_PARTITION__'])(
  'unusable id %# is wrong usage',
  async (id) => {
    await expect((await temporaryStore()).ingest(saved(one), { id })).rejects.toThrow(UsageError);
  },
);

test('progress only grows, and ends at the total', async () => {
  const done = [];
  await (
    await temporaryStore()
  ).ingest(folderOf({ 'a.svs': one, 'b.svs': 'bad' }), {
    onProgress: ({ doneBytes }) => done.push(doneBytes),
  });
  expect(done).toEqual(done.toSorted((a, b) => a - b));
  expect(done.at(-1)).toBe(one.length + 3);
});

test('a store inside the folder is not searched for slides', async () => {
  const folder = folderOf({ 'a.tif': one });
  const store = await temporaryStore({ location: join(folder, 'data') });
  await store.ingest(folder);
  copyFileSync(join(folder, 'a.tif'), join(folder, 'data', 'label.tif'));
  expect(statuses(await store.ingest(folder))).toEqual(['a.tif skipped']);
});
