import { unzipSync, zipSync } from 'fflate';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { connect, NotFoundError } from '../../client/index.js';
import { folderOf, serveStore, temporaryStore } from '../support/workspace.js';
import { ID, shades } from '../web/shades.js';

const { folder, files } = await shades();
const store = await temporaryStore();
await store.images.import(folder, { id: ID });
const url = await serveStore(store);
const { images, jobs, models } = connect(url);
const bytesOf = async (blob) => Buffer.from(await blob.arrayBuffer());

test("an image set's rows are chosen and paged, and its files come back as they were", async () => {
  const [set] = await images.list();
  const { total, images: rows } = await images.rows(ID, {
    split: 'train',
    label: 'dark',
    offset: 2,
    limit: 1,
  });
  expect([total, rows.map(({ path }) => path)]).toEqual([10, ['train/dark/2.png']]);
  const [{ imageIndex, path }] = rows;
  expect(await bytesOf(await images.read(ID, imageIndex))).toEqual(files[path]);
  expect(await bytesOf(await fetch(images.fileUrl(set, imageIndex)))).toEqual(files[path]);
  const small = await bytesOf(await images.thumbnail(ID, imageIndex, { size: 8 }));
  expect(await sharp(small).metadata()).toMatchObject({ format: 'jpeg', width: 6, height: 8 });
  await expect(images.read(ID, 40)).rejects.toThrow(NotFoundError);
});

test('a zip archive becomes a set, which is split and removed', async () => {
  expect(await images.upload('zipped', zipSync(files))).toMatchObject({ status: 'imported', imageCount: 40 });
  const { splitCounts } = await images.split('zipped', { validation: 0.1, test: 0.2 });
  expect(splitCounts).toEqual({ train: 28, validation: 4, test: 8, none: 0 });
  await images.remove('zipped');
  await expect(images.info('zipped')).rejects.toThrow(NotFoundError);
});

test('a model gives its mistakes, the worst first, until it is removed', async () => {
  const job = await jobs.start('fit', { imageSet: ID, model: 'ridge', name: 'a/b' });
  expect(await jobs.wait(job.id)).toMatchObject({ status: 'succeeded', result: { name: 'a/b' } });
  expect(await models.list({ imageSet: ID })).toEqual([await models.info('a/b')]);
  const mistakes = await models.predictions('a/b', { split: 'test', mistakes: true });
  expect(mistakes.map(({ path }) => path)).toEqual(['test/dark/0.png', 'test/dark/1.png']);
  await models.remove('a/b');
  expect(await models.list()).toEqual([]);
});

test("a query's zip archive names a TIFF as one", async () => {
  const create = { width: 4, height: 4, channels: 3, background: 'red' };
  await store.images.import(folderOf({ 'a/1.tif': await sharp({ create }).tiff().toBuffer() }), {
    id: 'tiff',
  });
  const answer = await fetch(
    `${url}/v1/sql?format=zip&q=SELECT imageBytes FROM images WHERE format = 'tiff'`,
  );
  expect(Object.keys(unzipSync(await bytesOf(answer)))).toEqual(['1.tif']);
});
