import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import sharp from 'sharp';
import { afterAll, expect, test, vi } from 'vitest';
import { serve } from '../../api/index.js';
import { npyHeader } from '../../src/formats/npy.js';
import { jobKinds } from '../../src/jobs/queue/kinds.js';
import { makeSlide } from '../support/make-slide.js';
import { folderOf, temporaryStore } from '../support/workspace.js';
import { expectProblem } from './problems.js';

const scan = Buffer.concat([npyHeader('u1', [4, 2, 8]), Buffer.alloc(64, 1)]);
const angles = Buffer.from('0\n45\n90\n135\n');
const picture = sharp(Buffer.alloc(16, 1), { raw: { width: 8, height: 2, channels: 1 } }).toColourspace(
  'b-w',
);
const [png, tiff] = [await picture.png().toBuffer(), await picture.tiff({ compression: 'none' }).toBuffer()];
const top = folderOf({
  'in/scan.npy': scan,
  'in/angles.txt': angles,
  'in/tilt.npy': scan,
  'in/slides/a.tiff': readFileSync(await makeSlide({ width: 300, height: 200 })),
  'in/set/cat/1.png': png,
  'in/mixed/1.png': png,
  'in-other/scan.npy': scan,
});
const importDir = join(top, 'in');
symlinkSync('scan.npy', join(importDir, 'alias.npy'));
for (const name of ['out.npy', 'tilt.rawtlt', 'mixed/2.png'])
  symlinkSync(join(top, 'in-other/scan.npy'), join(importDir, name));

const store = await temporaryStore();
const server = await serve(store, { port: 0, importDir });
afterAll(() => server.close());

const post = (query, type, body) =>
  fetch(`${server.url}/v1/jobs${query}`, { method: 'POST', headers: { 'Content-Type': type }, body });
const start = (kind, params) => post('', 'application/json', JSON.stringify({ kind, params }));
const tomo = (params) => ({ method: 'fbp', ...params });
const upload = (params, body, type = 'application/octet-stream') =>
  post(`?${new URLSearchParams({ kind: 'tomo', params: JSON.stringify(tomo(params)) })}`, type, body);

async function ended(starting) {
  const queued = await (await starting).json();
  expect(queued).toMatchObject({ status: 'queued' });
  await (await fetch(`${server.url}/v1/jobs/${queued.id}/events`)).text();
  return (await fetch(`${server.url}/v1/jobs/${queued.id}`)).json();
}

test('server paths, one file, a zip and stored measurements all give one volume', async () => {
  const pages = Object.fromEntries([1, 2, 3, 10].map((n) => [`scan/p${n}.tif`, tiff]));
  const zip = zipSync({ ...pages, '../a.txt': angles, 'empty.md': Buffer.of(), '__MACOSX/._p1.tif': angles });
  for (const starting of [
    () => start('tomo', tomo({ id: 'a', inputs: ['slides/../alias.npy'], angles: 'angles.txt' })),
    () => upload({ id: 'b', name: 'scan.npy', angles: [0, 45, 90, 135] }, scan),
    () => upload({ id: 'c', angles: 'a.txt' }, zip, 'application/zip'),
    () => start('tomo', tomo({ id: 'd', from: 'b' })),
  ]) {
    const { error, params } = await ended(starting());
    expect(error).toBeNull();
    expect(await store.reconstructions.read(params.id)).toEqual(await store.reconstructions.read('a'));
  }
  expect((await store.reconstructions.info('b')).inputs).toMatchObject([{ name: 'scan.npy' }]);
  const uploads = join(store.location, 'state/uploads');
  await vi.waitFor(() => expect(existsSync(uploads) ? readdirSync(uploads) : []).toEqual([]));
});

test('a job that is repeated after its commit keeps its result', async () => {
  const job = await ended(start('tomo', tomo({ id: 'again', inputs: 'scan.npy', angles: '0:135:45' })));
  const context = { store, jobId: job.id, signal: new AbortController().signal };
  expect((await jobKinds.tomo.run(job.params, context)).result.reconstruction).toEqual(
    job.result.reconstruction,
  );
  await expectProblem(await start('tomo', job.params), 409, /already stored/);
});

test('slides, image sets and arrays are imported from the import folder', async () => {
  expect((await ended(start('ingest', { path: 'slides' }))).result).toMatchObject({ slides: ['a.tiff'] });
  expect((await ended(start('importImages', { id: 'set', path: 'set' }))).result.imageCount).toBe(1);
  const { result } = await ended(
    start('importReconstruction', { id: 'i', path: join(importDir, 'scan.npy') }),
  );
  expect(result.reconstruction.shape).toEqual([4, 2, 8]);
});

test.each([
  ['tomo', tomo({ id: 'x', inputs: ['../in-other/scan.npy'] }), /import folder/],
  ['tomo', tomo({ id: 'x', inputs: ['out.npy'] }), /import folder/],
  ['tomo', tomo({ id: 'x', inputs: ['tilt.npy'] }), /"tilt.rawtlt"/],
  ['tomo', tomo({ id: 'x', inputs: ['scan.npy'], flat: 'out.npy' }), /import folder/],
  ['importImages', { id: 'x', path: 'mixed' }, /2.png/],
  ['ingest', { path: '..' }, /import folder/],
  ['tomo', tomo({ id: 'x' }), /Give one of/],
  ['tomo', tomo({ id: 'x', from: 'a', iterations: 0 }), /iterations/],
  ['tomo', tomo({ id: 'x', from: 'a', colour: 1 }), /colour/],
  ['mri', { id: 'x' }, /tomo, ptycho/],
])('%s %j is refused at once', async (kind, params, detail) => {
  await expectProblem(await start(kind, params), 400, detail);
});

test("a bad upload's error names the user's file, and no folder of the server", async () => {
  const { error } = await ended(
    upload({ id: 'x', name: 'cut.npy', angles: '0:135:45' }, scan.subarray(0, -9)),
  );
  expect(error.message).toMatch(/^cut\.npy /);
  await expectProblem(await upload({ id: 'x' }, scan, 'text/plain'), 415, /octet-stream/);
});
