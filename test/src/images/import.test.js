import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ConflictError, InputError } from '../../../src/index.js';
import { WorkerCrash } from '../../../src/jobs/worker.js';
import { greyPng, imageFolder } from '../../support/image-sets.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import { folderOf, runCommand, temporaryFolder, temporaryStore } from '../../support/workspace.js';

const PATHS = ['train/a/1.png', 'train/b/2.png', 'test/a/3.png'];
const shared = await temporaryStore();
const filesIn = (store, tree) =>
  readdirSync(join(store.location, tree), { recursive: true }).filter((name) =>
    /\.(parquet|histograms)$/.test(name),
  );

testWith('python')(
  'sizes, intensities and histograms equal those of Pillow, and pyarrow reads the files back',
  async () => {
    const folder = join(temporaryFolder(), 'made');
    const expected = await python('image_set.py', 'write', folder);
    const store = await temporaryStore();
    await store.images.import(folder, { id: 'a=b 50%' });
    const rows = await store.images.rows('a=b 50%');
    expect(rows).toHaveLength(7);
    expected.forEach(
      ({ mean, deviation, path, width, height, channels, bits, hash, minimum, maximum }, imageIndex) => {
        expect(rows[imageIndex]).toMatchObject({
          imageIndex,
          path,
          width,
          height,
          channels,
          bits,
          hash,
          minimum,
          maximum,
        });
        expect(rows[imageIndex]).toMatchObject({
          mean: expect.closeTo(mean, 6),
          deviation: expect.closeTo(deviation, 6),
        });
      },
    );

    const average = (valueOf) => expected.reduce((sum, row) => sum + valueOf(row), 0) / expected.length;
    const { all } = await store.images.stats('a=b 50%');
    const mean = average((row) => (row.mean * 255) / (2 ** row.bits - 1));
    expect(all.intensity.mean).toBeCloseTo(mean, 6);
    expect(all.intensity.deviation).toBeCloseTo(Math.sqrt(average((row) => row.square) - mean ** 2), 6);
    expect(all.histogram).toEqual(
      expected[0].histogram.map((_, bin) =>
        expect.closeTo(
          average((row) => row.histogram[bin]),
          6,
        ),
      ),
    );
    expect(await python('image_set.py', 'read', store.location)).toEqual(
      expected.map(({ path, hash }) => ['a=b 50%', path, path.split('/')[1], hash]),
    );

    await store.images.import(await python('image_set.py', 'zip64', folder), { id: 'zipped' });
    expect(await store.images.rows('zipped')).toEqual(rows);
  },
);

testWith('shared')(
  'the chest X-rays come in with their published counts, and take the reference split',
  async () => {
    const report = await shared.images.import(sharedData('xray/chest_xray'), { id: 'xray' });
    expect(report).toMatchObject({ imageCount: 380, sourceBytes: 59_462_204, unreadable: [], ignored: [] });
    expect(report.counts.map(({ imageCount }) => imageCount)).toEqual([100, 186, 2, 2, 74, 16]);
    expect(report.duplicates).toEqual([[156, 157].map((n) => `train/PNEUMONIA/person30_bacteria_${n}.jpeg`)]);

    const from = sharedData('xray/SPLIT_seed42.tsv');
    await shared.images.split('xray', { from });
    const lines = readFileSync(from, 'utf8').trim().split('\n').slice(1);
    const rows = await shared.images.rows('xray');
    expect(
      rows.map(({ path, label, split, width, height, channels }) =>
        [
          `chest_xray/${path}`,
          Number(label === 'PNEUMONIA'),
          split.replace('idation', ''),
          width,
          height,
          channels === 1 ? 'L' : 'RGB',
        ].join(),
      ),
    ).toEqual(lines.map((line) => line.split('\t').slice(0, 6).join()));
  },
);

test('litter is passed over, and unreadable files, other files and duplicates are reported', async () => {
  const png = await greyPng(200, 64, 64);
  const folder = folderOf({
    'a/one.PNG': png,
    'b/copy.png': png,
    'a/cut.png': png.subarray(0, -30),
    'a/empty.jpg': '',
    'a/page.jpg': '<html>',
    'notes.txt': 'x',
    '.DS_Store': 'x',
    'a/._one.PNG': 'x',
    'a/Thumbs.db': 'x',
    '__MACOSX/a/one.PNG': 'x',
  });
  symlinkSync(folder, join(folder, 'a/circle'));
  symlinkSync(join(folder, 'gone'), join(folder, 'b/link.png'));
  const report = await shared.images.import(folder, { id: 'untidy' });
  expect(report).toMatchObject({
    imageCount: 2,
    ignored: ['notes.txt'],
    duplicates: [['a/one.PNG', 'b/copy.png']],
  });
  expect(report.unreadable.map(({ path }) => path)).toEqual([
    'a/cut.png',
    'a/empty.jpg',
    'a/page.jpg',
    'b/link.png',
  ]);
  for (const { path, message } of report.unreadable) expect(message).toContain(path);
  expect(report.warnings).toEqual([expect.stringContaining('different labels')]);
  expect(await shared.images.read('untidy', 1)).toEqual(png);
});

test('an image that kills the decoder is named, and the others are stored', async () => {
  const store = await temporaryStore();
  const run = store.runner.run.bind(store.runner);
  store.runner.run = async (kind, input, options) => {
    const output = await run(kind, input, options);
    if (kind === 'writeImages' && input.images.some(({ path }) => path === PATHS[0]))
      throw new WorkerCrash('SIGSEGV');
    return output;
  };
  const report = await store.images.import(await imageFolder(PATHS), { id: 'x' });
  expect(report).toMatchObject({ imageCount: 2, unreadable: [{ path: PATHS[0] }] });
  expect(await store.images.read('x', 1)).toEqual(await greyPng(1));
  expect(await store.verify()).toMatchObject({ ok: true });
});

test('a repeat keeps a later split, other images need replace, and a failed replacement loses nothing', async () => {
  const store = await temporaryStore();
  const folder = await imageFolder(PATHS, { 'bad.png': 'x' });
  const first = await store.images.import(folder, { id: 'x' });
  const { generation } = await store.images.split('x', { test: 0 });
  const copy = temporaryFolder();
  cpSync(folder, copy, { recursive: true });
  for (const again of [folder, copy])
    expect(await store.images.import(again, { id: 'x' })).toMatchObject({
      status: 'skipped',
      generation,
      unreadable: first.unreadable,
    });

  const labels = join(folderOf({ 'l.csv': 'file,label\n1,cat\n2,dog\n3,cat' }), 'l.csv');
  expect(await store.images.import(folder, { id: 'x', labels })).toMatchObject({
    status: 'relabelled',
    revision: first.revision,
    splitCounts: { test: 0 },
  });

  writeFileSync(join(copy, PATHS[0]), await greyPng(99));
  await expect(store.images.import(copy, { id: 'x' })).rejects.toThrow(/differs.*--replace/);
  await expect(store.images.import(copy, { id: 'X', replace: true })).rejects.toThrow(ConflictError);
  await expect(store.images.import(folderOf({ 'a.png': 'x' }), { id: 'x', replace: true })).rejects.toThrow(
    InputError,
  );
  const stop = new AbortController();
  const stopping = { id: 'x', replace: true, signal: stop.signal, onProgress: () => stop.abort() };
  await expect(store.images.import(copy, stopping)).rejects.toMatchObject({ name: 'AbortError' });
  expect((await store.images.rows('x')).map(({ label }) => label)).toEqual(['cat', 'cat', 'dog']);
  expect(await store.verify()).toMatchObject({ ok: true });

  const before = await store.images.open('x');
  const replaced = await store.images.import(copy, { id: 'x', replace: true });
  expect(replaced.status).toBe('replaced');
  expect(replaced.revision).not.toBe(first.revision);
  await expect(before.readBytes(before.rows)).rejects.toThrow(ConflictError);
  expect(await store.verify()).toMatchObject({ ok: true });
  await store.remove('x');
  expect([...filesIn(store, 'images'), ...filesIn(store, 'index')]).toEqual([]);
});

test('a changed byte is found by verify, and the damaged image is never served', async () => {
  const store = await temporaryStore();
  await store.images.import(await imageFolder(PATHS), { id: 'x' });
  const path = join(store.location, 'images', filesIn(store, 'images')[0]);
  const bytes = readFileSync(path);
  bytes[bytes.indexOf('IDAT') + 6] ^= 1;
  writeFileSync(path, bytes);
  expect((await store.verify()).problems).toMatchObject([{ id: 'x' }]);
  await expect(store.images.read('x', 0)).rejects.toThrow('test/a/3.png in "x" is damaged');
  await expect(store.sql('SELECT imageBytes FROM images')).rejects.toThrow('damaged');
  // Only the bytes of the result's rows are read.
  const { rows } = await store.sql('SELECT imageBytes FROM images ORDER BY imageIndex DESC LIMIT 1');
  expect(Buffer.from(rows[0].imageBytes)).toEqual(await greyPng(1));
});

test('SQL has the tables while there is no set, and tells several sets apart', async () => {
  const store = await temporaryStore();
  expect((await store.sql('SELECT * FROM images, imageSets')).rows).toEqual([]);
  await store.images.import(await imageFolder(PATHS), { id: "o'x [1]" });
  await store.images.import(await imageFolder(['1.png']), { id: '007' });
  const { rows } = await store.sql(`
    SELECT imageSet, count(*)::INT AS images, count(label)::INT AS labelled, any_value(testCount)::INT AS tests,
      bool_and(sha256(imageBytes) = hash) AS whole
    FROM images JOIN imageSets USING (imageSet) GROUP BY 1 ORDER BY 1`);
  expect(rows).toEqual([
    { imageSet: '007', images: 1, labelled: 0, tests: 0, whole: true },
    { imageSet: "o'x [1]", images: 3, labelled: 3, tests: 1, whole: true },
  ]);
});

test('the commands import, split, summarise, list and remove a set', async () => {
  const store = join(temporaryFolder(), 'store');
  const run = (...args) => runCommand([...args, '--store', store]);
  const folder = await imageFolder(PATHS, { 'bad.png': 'x' });
  const imported = await run('images', 'import', folder, '--id', 'x');
  expect(imported).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/Imported 3 images.*1 unreadable/),
  });
  expect(imported.stderr).toContain('bad.png');
  const split = await run('images', 'split', 'x', '--test', '50%', '--validation', '0', '--json');
  expect(JSON.parse(split.stdout).splitCounts).toEqual({ train: 2, validation: 0, test: 1, none: 0 });
  expect((await run('images', 'stats', 'x')).stdout).toMatch(
    /all +3 +8 ± 0 \(8–8\) +6 ± 0 \(6–6\) +1\.0 ± 0\.8 \(0–2\)/,
  );
  expect((await run('images', 'split', 'x', '--test', '0.9')).code).toBe(2);
  expect((await run('ls')).stdout).toMatch(/x +3 +2 +2 +0 +1/);
  expect((await run('rm', 'x')).code).toBe(0);
  expect(await run('images', 'stats', 'x')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no image set "x"'),
  });
});
