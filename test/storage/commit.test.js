import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { withItem } from '../../storage/commit.js';
import { FileWriter } from '../../storage/file-writer.js';
import { ensureLayout } from '../../storage/layout.js';
import { noisePixels } from '../src/formats/make-tiff.js';
import { makeSlide } from '../support/make-slide.js';
import { runCommand, startCommand, temporaryStore } from '../support/workspace.js';
import { dataFiles, filesIn } from './store-files.js';

const [first, second] = await Promise.all([1, 2].map((seed) => makeSlide({ seed, width: 300, height: 200 })));
const slow = await makeSlide({
  width: 2600,
  height: 2600,
  tileSize: 256,
  pixels: noisePixels(2600, 2600),
  tiff: { quality: 100 },
});
const generations = (store) => [...new Set(dataFiles(store).map((path) => /[0-9a-f]{16}/.exec(path)[0]))];

/** Starts an ingest, and signals it once it has put a new file in `folder`. */
async function interrupt(store, folder, signal) {
  const before = filesIn(store, folder).length;
  const count = () => {
    try {
      return filesIn(store, folder).length;
    } catch {
      // The writer removed a folder while it was listed.
      return before;
    }
  };
  const child = startCommand(['ingest', slow, '--id', 's', '--replace', '--store', store.location]);
  const ended = Promise.all([once(child, 'close'), text(child.stderr)]);
  while (count() === before && child.exitCode === null) await sleep(1);
  child.kill(signal);
  const [[code], stderr] = await ended;
  return { code, stderr };
}

test('a first ingest that is killed leaves no slide, and the next writer clears up', async () => {
  const store = await temporaryStore();
  await interrupt(store, 'scratch', 'SIGKILL');
  expect(await store.listSlides()).toEqual([]);
  expect(dataFiles(store)).not.toEqual([]);
  const { results } = await store.ingest(first);
  expect(generations(store)).toEqual([results[0].slide.generation]);
});

test.each(['scratch', 'tiles'])(
  'a replacement that is killed while it writes %s leaves a whole slide',
  async (folder) => {
    const store = await temporaryStore();
    await store.ingest(first, { id: 's' });
    await interrupt(store, folder, 'SIGKILL');
    expect(await store.verify()).toMatchObject({ items: 1, problems: [] });
    await store.verify({ repair: true });
    expect(generations(store)).toEqual([(await store.slide('s')).info.generation]);
  },
);

test('Ctrl-C keeps the old slide, clears up, and says so', async () => {
  const store = await temporaryStore();
  await store.ingest(first, { id: 's' });
  const files = dataFiles(store);
  expect(await interrupt(store, 'scratch', 'SIGINT')).toEqual({
    code: 1,
    stderr: expect.stringMatching(/^Interrupted/),
  });
  expect(dataFiles(store)).toEqual(files);
});

test('a failed write over a damaged manifest takes away its own files and no others', async () => {
  const store = await temporaryStore();
  const { backend } = store.storage;
  const manifestKey = 'manifests/items/id=s.json';
  await ensureLayout(backend, {});
  await backend.put(manifestKey, Buffer.from('junk'));
  await backend.put('index/s/old', Buffer.from('data'));
  const files = dataFiles(store);
  const produce = async (generation) => {
    await FileWriter.write(backend, { key: `index/s/${generation}`, role: 'index' }, () => undefined);
    throw new Error('failed half way');
  };
  await expect(
    withItem(backend, { manifestKey, id: 's' }, (writer) =>
      writer.write(['index/s'], produce, { replace: true }),
    ),
  ).rejects.toThrow('half way');
  expect(dataFiles(store)).toEqual(files);
});

test('of two processes that ingest one id at once, one wins and the other is refused', async () => {
  const store = await temporaryStore();
  const runs = await Promise.all(
    [first, second].map((path) => runCommand(['ingest', path, '--id', 's', '--store', store.location])),
  );
  expect(runs.map(({ code }) => code).sort()).toEqual([0, 1]);
  expect(runs.find(({ code }) => code === 1).stderr).toMatch(/differs from the slide already stored/);
  expect(generations(store)).toEqual([(await store.slide('s')).info.generation]);
});

test('readers during replacement see the old slide or the new, never a mixture', async () => {
  const writer = await temporaryStore();
  await writer.ingest(first, { id: 's' });
  const slide = await (await temporaryStore({ location: writer.location })).slide('s');
  const read = async () =>
    (await slide.readRegion({ x: 0, y: 0, width: 300, height: 200 })).data.toString('base64');
  const whole = new Set();
  const seen = new Set();
  let writing = true;
  const readers = [1, 2].map(async () => {
    while (writing) seen.add(await read());
  });
  for (let round = 0; round < 8; round++) {
    await writer.ingest(round % 2 ? first : second, { id: 's', replace: true });
    whole.add(await read());
  }
  writing = false;
  await Promise.all(readers);
  expect(whole.size).toBe(2);
  expect([...seen].filter((pixels) => !whole.has(pixels)).length).toBe(0);
});

test('a stream of tiles whose slide is replaced says so, and does not blame the store', async () => {
  const store = await temporaryStore();
  await store.ingest(slow, { id: 's' });
  const tiles = (await store.slide('s')).readTiles(0);
  await tiles.next();
  await store.ingest(first, { id: 's', replace: true });
  const reader = async () => {
    while (!(await tiles.next()).done);
  };
  await expect(reader()).rejects.toThrow(/was replaced while/);
});
