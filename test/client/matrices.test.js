import sharp from 'sharp';
import { expect, test } from 'vitest';
import { ConflictError, connect, NotFoundError, UsageError } from '../../client/index.js';
import { serveStore, temporaryStore } from '../support/workspace.js';

const ID = '50% a=b';

test('a job makes a set, whose ranges and pictures are served', async () => {
  const store = await temporaryStore();
  const { matrices, jobs } = connect(await serveStore(store));
  const settings = { width: 4, height: 2, rate: 1, pattern: 'hadamard', order: 'natural' };
  const job = await jobs.wait((await matrices.start(ID, settings)).id);
  const set = await store.matrices.info(ID);
  expect([job.result.matrixSet, await matrices.info(ID), ...(await matrices.list())]).toEqual([
    set,
    set,
    set,
  ]);

  const sylvester = Uint8Array.of(0xff, 0xaa, 0xcc, 0x99, 0xf0, 0xa5, 0xc3, 0x96);
  expect(await matrices.read(ID)).toEqual(sylvester);
  expect(await matrices.read(ID, { from: 2, to: 5 })).toEqual(sylvester.slice(2, 5));
  const npy = await fetch(matrices.fileUrl(set, { from: 6, format: 'npy' }));
  expect(Buffer.from(await npy.arrayBuffer()).toString('latin1')).toMatch(/'shape': \(2, 1,\).*\n\xc3\x96$/);
  const png = Buffer.from(await (await fetch(matrices.pictureUrl(set, 6))).arrayBuffer());
  const { data, info } = await sharp(png).extractChannel(0).raw().toBuffer({ resolveWithObject: true });
  expect([info.width, ...data]).toEqual([4, 255, 255, 0, 0, 0, 0, 255, 255]);

  expect((await fetch(matrices.pictureUrl(set, 8))).status).toBe(404);
  await expect(matrices.read(ID, { to: 9 })).rejects.toThrow(UsageError);
  await expect(matrices.start('odd', { width: 3, height: 3, rate: 1 })).rejects.toThrow(UsageError);
  await expect(matrices.start(ID, { ...settings, rate: 0.5 })).rejects.toThrow(ConflictError);
  await matrices.remove(ID);
  await expect(matrices.read(ID)).rejects.toThrow(NotFoundError);
});

test('a set of gigabytes streams from its start, and a reader may leave it', async () => {
  const store = await temporaryStore();
  const { matrices } = connect(await serveStore(store));
  await store.matrices.generate('big', {
    width: 1024,
    height: 1024,
    rate: 0.1,
    pattern: 'hadamard',
    sample: 0,
  });
  const head = await fetch(matrices.fileUrl({ id: 'big' }), { method: 'HEAD' });
  expect(Number(head.headers.get('Content-Length'))).toBe(104_858 * 2 ** 17);
  const stream = matrices.stream('big');
  expect((await stream.next()).value[0]).toBe(0xff);
  await stream.return();
  const range = { from: 70_000, to: 70_040 };
  expect(Buffer.compare(await matrices.read('big', range), await store.matrices.read('big', range))).toBe(0);
});
