import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { dataFiles, filesIn, flipBit } from '../storage/store-files.js';
import { makeSlide } from '../support/make-slide.js';
import { runCommand, temporaryFolder, temporaryStore } from '../support/workspace.js';

const source = await makeSlide();
const run = (store, ...args) => runCommand([...args, '--store', store.location]);
async function json(store, ...args) {
  const { code, stdout } = await run(store, ...args, '--json');
  return [code, JSON.parse(stdout)];
}
async function filledStore() {
  const store = await temporaryStore();
  await store.ingest(source);
  return store;
}

test('one bad file stops no other, is named in the summary, and makes the exit code 1', async () => {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'a-bad.svs'), 'not a slide');
  await makeSlide({ folder, name: 'good.tif' });
  const store = await temporaryStore();
  const { code, stdout, stderr } = await run(store, 'ingest', folder);
  expect(code).toBe(1);
  expect(stdout).toMatch(/^1 ingested, 0 skipped, 1 failed.*\n {2}failed: .*a-bad\.svs\n$/);
  expect(stderr).toMatch(/a-bad\.svs is not a slide/);
  expect(await json(store, 'ingest', folder)).toMatchObject([
    1,
    {
      skipped: 1,
      failed: 1,
      results: [{ error: expect.stringContaining('a-bad.svs') }, { status: 'skipped' }],
    },
  ]);
});

test('ls and info describe a slide, for people and as JSON', async () => {
  const store = await filledStore();
  const facts = {
    fileID: 'slide.tif',
    width: 700,
    height: 500,
    micronsPerPixel: null,
    tileCount: 11 * 8 + 3 * 2 + 1,
  };
  expect(await json(store, 'ls')).toMatchObject([0, [facts]]);
  expect(await json(store, 'info', 'slide.tif')).toMatchObject([0, facts]);
  expect((await run(store, 'ls')).stdout).toMatch(/slide\.tif +700 × 500/);
  expect((await run(store, 'info', 'slide.tif')).stdout).toMatch(/1 +175 × 125 +4 .*derived/);
  expect(await json(store, 'info', 'SLIDE.tif')).toEqual([
    1,
    { error: expect.stringContaining('Did you mean "slide.tif"') },
  ]);
});

test('verify exits with 0 for a sound store, and 1 for a damaged or absent one', async () => {
  const store = await filledStore();
  expect(await json(store, 'verify')).toMatchObject([0, { ok: true, items: 1 }]);
  flipBit(filesIn(store, 'tiles')[0], await (await store.slide('slide.tif')).readTile(0, 2));
  expect(await json(store, 'verify')).toMatchObject([1, { ok: false, problems: [{ id: 'slide.tif' }] }]);
  expect(await run(await temporaryStore(), 'verify')).toMatchObject({ code: 1, stdout: '' });
});

test('rm removes one slide with its files and folders, and a second time fails', async () => {
  const store = await filledStore();
  const files = dataFiles(store);
  await store.ingest(source, { id: 'gone' });
  expect(await json(store, 'rm', 'gone')).toEqual([0, { removed: 'gone' }]);
  expect(dataFiles(store)).toEqual(files);
  expect(readdirSync(join(store.location, 'tiles'))).toEqual(['fileID=slide.tif']);
  expect(await store.listSlides()).toMatchObject([{ fileID: 'slide.tif' }]);
  expect((await run(store, 'rm', 'gone')).code).toBe(1);
});

test('a scheme that disagrees with the store is refused, and points to convert', async () => {
  expect(await run(await filledStore(), 'ingest', source, '--scheme', 'multi')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('convert'),
  });
});

test('TILEHOUSE_STORE names the store', async () => {
  const env = { ...process.env, TILEHOUSE_STORE: (await filledStore()).location };
  expect((await runCommand(['ls'], { env })).stdout).toContain('slide.tif');
});

test('wrong usage exits with 2, and help with 0', async () => {
  const store = await temporaryStore();
  for (const args of [
    ['nonsense'],
    ['ingest'],
    ['ls', '--wrong'],
    ['ingest', source, '--scheme', 'x'],
    ['ingest', source, source, '--id', 'x'],
  ]) {
    expect(await json(store, ...args), args.join(' ')).toEqual([2, { error: expect.any(String) }]);
  }
  expect(await json(store, 'features')).toEqual([2, { error: expect.stringMatching(/command is missing/) }]);
  expect((await runCommand(['--help'])).code).toBe(0);
});
