import { once } from 'node:events';
import {
  appendFileSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { makeSlide } from '../../support/make-slide.js';
import { python, testWith } from '../../support/outside.js';
import {
  folderOf,
  runCommand,
  startCommand,
  temporaryFolder,
  temporaryStore,
} from '../../support/workspace.js';

const settleMs = 200;
const slide = readFileSync(await makeSlide({ width: 300, height: 200 }));
const otherSlide = readFileSync(await makeSlide({ width: 400, height: 200, seed: 1 }));
const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });
const widths = async (store) => (await store.listSlides()).map(({ fileID, width }) => `${fileID} ${width}`);

/** `next(...lines)` waits for that many reports, and expects them to be these, in any order. */
function watching(store, folder, options) {
  const controller = new AbortController();
  const reports = [];
  const ended = store.watch(folder, {
    settleMs,
    signal: controller.signal,
    onResult: ({ fileID, status }) => reports.push(`${fileID} ${status}`),
    onWaiting: ({ reason }) => reports.push(reason.replaceAll(join(folder, '/'), '')),
    ...options,
  });
  const stop = () => (controller.abort(), ended);
  onTestFinished(stop);
  return {
    stop,
    async next(...lines) {
      if (lines.length === 0) await sleep(4 * settleMs);
      await until(() => expect(reports.length).toBeGreaterThanOrEqual(lines.length));
      expect(reports.splice(0).sort()).toEqual(lines);
    },
  };
}

test('a slow copy is taken when it ends, and a temporary name when it is renamed', async () => {
  const folder = folderOf({
    'b.tmp.tif': slide,
    '.c.tif.Xa81Qz': slide,
    'd.partial/d.tif': slide,
    'notes.txt': 'x',
  });
  const watch = watching(await temporaryStore(), folder);
  const step = Math.ceil(slide.length / 40);
  for (let at = 0; at < slide.length; at += step) {
    appendFileSync(join(folder, 'a.tif'), slide.subarray(at, at + step));
    await sleep(settleMs / 10);
  }
  await watch.next('a.tif ingested');
  for (const [from, to] of Object.entries({
    'b.tmp.tif': 'b.tif',
    '.c.tif.Xa81Qz': 'c.tif',
    'd.partial': 'd',
  }))
    renameSync(join(folder, from), join(folder, to));
  await watch.next('b.tif ingested', 'c.tif ingested', 'd.tif ingested');
});

test('a bad file and a stalled copy are reported once, and the copy is taken when it resumes', async () => {
  const folder = folderOf({ 'bad.png': '', 'good.tif': slide, 'stalled.tif': slide.subarray(0, 3000) });
  const watch = watching(await temporaryStore(), folder);
  await watch.next('bad.png failed', 'good.tif ingested', 'stalled.tif failed');
  await watch.next();
  appendFileSync(join(folder, 'stalled.tif'), slide.subarray(3000));
  await watch.next('stalled.tif ingested');
});

test('a file that grows replaces its slide, but another slide of that name does so only when asked', async () => {
  const [store, folder] = [await temporaryStore(), folderOf({ 'a.tif': slide })];
  const watch = watching(store, folder);
  await watch.next('a.tif ingested');
  appendFileSync(join(folder, 'a.tif'), 'a trailing label image');
  await watch.next('a.tif replaced');
  writeFileSync(join(folder, 'a.tif'), otherSlide);
  await watch.next('a.tif failed');
  await watch.stop();
  expect(await widths(store)).toEqual(['a.tif 300']);

  for (const status of ['replaced', 'skipped']) {
    const again = watching(store, folder, { replace: true });
    await again.next(`a.tif ${status}`);
    await again.stop();
  }
  expect(await widths(store)).toEqual(['a.tif 400']);
});

test('MIRAX and VMS slides wait for their files, which are not slides themselves', async () => {
  const folder = folderOf({
    'a.vms': '[Virtual Microscope Specimen]\nImageFile=a.jpg\nMapFile=a_map.jpg\n',
    'a.jpg': '1',
    'b.mrxs': '1',
    'b/Slidedat.ini': '[DATAFILE]\nFILE_0=Data0000.dat\nFILE_1=Data0001.dat\n',
    'c_macro.jpg': '1',
  });
  const watch = watching(await temporaryStore(), folder, { settleMs: 2 * settleMs });
  await watch.next(
    'a.vms lacks a_map.jpg.',
    'b.mrxs lacks b/Data0000.dat.',
    'c_macro.jpg may not be whole yet, going by c_macro.jpg.',
  );
  writeFileSync(join(folder, 'b/Data0000.dat'), '1');
  await watch.next('b.mrxs lacks b/Data0001.dat.');
});

testWith('python')('a DICOM series is one slide, however its files and its neighbours arrive', async () => {
  const made = temporaryFolder();
  await python('write_dicom.py', made);
  const [store, folder] = [await temporaryStore(), temporaryFolder()];
  const series = join(folder, 'case-7');
  const copy = (name, as = name) => cpSync(join(made, 'pyramid', name), join(series, as));
  mkdirSync(series);
  copy('A');
  const first = watching(store, folder);
  await first.next('case-7 ingested');
  await first.stop();
  expect(await widths(store)).toEqual(['case-7 75']);

  const names = readdirSync(join(made, 'pyramid'));
  for (const name of names) if (name !== 'A') copy(name, name === '1.2.840.1' ? 'base.part' : name);
  const second = watching(store, folder);
  await second.next(expect.stringContaining('going by case-7/base.part'));
  renameSync(join(series, 'base.part'), join(series, '1.2.840.1'));
  await second.next('case-7 replaced');
  cpSync(join(made, 'uncompressed/0.dcm'), join(series, 'other.dcm'));
  await second.next('other.dcm ingested');
  await second.stop();

  await watching(store, folder).next('case-7 skipped', 'other.dcm skipped');
  expect(await widths(store)).toEqual(['case-7 150', 'other.dcm 150']);
  const bytes = names.reduce((sum, name) => sum + statSync(join(series, name)).size, 0);
  expect((await store.slide('case-7')).info.sourceBytes).toBe(bytes);
});

test('a folder that goes away is reported once, and followed when it is back', async () => {
  const parent = folderOf({ 'in/a.tif': slide });
  const watch = watching(await temporaryStore(), join(parent, 'in'));
  await watch.next('a.tif ingested');
  renameSync(join(parent, 'in'), join(parent, 'away'));
  await watch.next(expect.stringContaining('does not exist'));
  writeFileSync(join(parent, 'away/b.tif'), slide);
  await watch.next();
  renameSync(join(parent, 'away'), join(parent, 'in'));
  await watch.next('b.tif ingested');
});

test('the command prints a line of JSON for each slide, and ends well at Ctrl-C', async () => {
  const folder = folderOf({ 'a.tif': slide });
  const args = ['ingest', '--store', join(folder, 'store'), '--watch'];
  const child = startCommand([...args, folder, '--settle', '0.2', '--json']);
  const [line] = await once(child.stdout, 'data');
  expect(JSON.parse(line)).toMatchObject({ fileID: 'a.tif', status: 'ingested' });
  child.kill('SIGINT');
  expect(await once(child, 'close')).toEqual([0, null]);
  expect(await runCommand([...args, join(folder, 'a.tif')])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('is a file'),
  });
});
