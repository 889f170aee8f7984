import { expect, test } from 'vitest';
import { writeSampleTiltSeries } from '../../../datasets/tomo/sample-scan.js';
import { withItem } from '../../../storage/commit.js';
import { itemManifestKey } from '../../../storage/manifest.js';
import { encodeMessage } from '../../../src/streams/message.js';
import { python, testWith } from '../../support/outside.js';
import { countingArray, storeArray } from '../../support/reconstruction.js';
import { expectSameArrays, PATIENTLY, resultsOf, sampleScan, startStream } from '../../support/streams.js';
import { runCommand, temporaryFolder, temporaryStore } from '../../support/workspace.js';
import { openPage } from '../../web/browser.js';

const start = (store, modality, ...args) =>
  startStream(store, modality, '--id', 'scan', '--port', 0, ...args);

const filled = (value, shape = [2, 8]) => ({
  dtype: 'float32',
  shape,
  values: new Float32Array(shape[0] * shape[1]).fill(value),
});
const projection = (index, image = filled(100 + index)) =>
  encodeMessage({ header: { type: 'frame', index, angle: 10 * index }, image });

async function push(url, ...messages) {
  const body = Buffer.concat((await Promise.all(messages)).map((message) => Buffer.from(message)));
  const response = await fetch(url, { method: 'POST', body });
  return { status: response.status, ...(await response.json()) };
}

testWith('python')('the manual’s Python sends a scan, whose refinements go on from each other', async () => {
  const [store, inputs] = await Promise.all([temporaryStore(), sampleScan()]);
  // It waits for one frame more than there are, so the last refinement can be looked at.
  const startWaiting = () => start(store, 'ptycho', '--frames', 197, '--wait-for-late', 600);
  const taker = startWaiting();
  expect(await python('stream_messages.py', await taker.address(), inputs)).toBe(196);
  await expect
    .poll(() => resultsOf(store, 'scan'), PATIENTLY)
    .toMatchObject({ framesStored: 196, streaming: true });
  await taker.kill('SIGTERM');
  const generation = async () => (await store.reconstructions.info('scan')).generation;
  const left = await generation();
  const resumed = startWaiting();
  await expect.poll(generation, PATIENTLY).not.toBe(left);
  const live = await store.reconstructions.info('scan');
  const batch = await store.reconstructions.run('ptycho', { id: 'batch', inputs, iterations: 10 });
  expect(live.parameters).toMatchObject({ startFrom: 'scan', iterations: 10 });
  expect(live.errors.at(-1)).toBeLessThan(batch.errors.at(-1));
  expect((await store.verify()).files).toBeLessThan(300);
  await resumed.kill('SIGTERM');

  const { code, info } = await start(store, 'ptycho', '--iterations', 10).ended;
  expect([code, info.voxelSize]).toEqual([0, batch.voxelSize]);
  await expectSameArrays(store, 'scan', 'batch', ['measurements/frames', 'value']);
});

test('a replay outlasts a killed server, and the finished scan is an ordinary reconstruction', async () => {
  const store = await temporaryStore({ format: 'orc' });
  const inputs = await writeSampleTiltSeries(temporaryFolder(), { size: 16 });
  await store.reconstructions.run('tomo', { id: 'batch', inputs });
  const first = start(store, 'tomo');
  const url = await first.address();
  const replaying = runCommand(['stream', 'replay', 'tomo', inputs, '--to', url, '--rate', '30']);
  await expect
    .poll(async () => (await resultsOf(store, 'scan.frames')).framesStored, PATIENTLY)
    .toBeGreaterThan(10);
  await first.kill('SIGKILL');
  const { code, info } = await start(store, 'tomo', '--port', new URL(url).port).ended;
  expect([code, (await replaying).code, info.results.framesStored]).toEqual([0, 0, 90]);
  await expectSameArrays(store, 'scan', 'batch', ['measurements/projections', 'value']);

  await store.reconstructions.run('tomo', { id: 'again', from: 'scan' });
  await expectSameArrays(store, 'again', 'batch', ['value']);
  expect(await start(store, 'tomo').ended).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/already finished/),
  });
  await store.remove('scan');
  expect(await store.verify()).toMatchObject({ ok: true, items: 2 });
});

test('late, repeated, malformed and missing messages are counted, while no refinement can commit', async () => {
  const store = await temporaryStore();
  const taker = start(store, 'tomo', '--wait-for-late', 0.2, '--centre', 'middle');
  const url = await taker.address();
  const field = (type, index, image) => encodeMessage({ header: { type, index }, image });

  await withItem(store.storage.backend, { manifestKey: itemManifestKey('scan'), id: 'scan' }, async () => {
    await push(
      url,
      field('dark', 0, filled(1, [3, 3])),
      field('flat', 1, filled(300)),
      field('flat', 0, filled(100)),
    );
    await Promise.all([3, 4, 5].map((index) => push(url, projection(index))));
    const { lateFrames } = await push(url, projection(7));
    expect(
      await push(url, projection(1), projection(3, filled(9)), '{"type": "frame", "scan": "other"}\r\n'),
    ).toMatchObject({
      status: 200,
      framesStored: 5,
      lateFrames: lateFrames + 1,
      repeatedMessages: 1,
      foreignMessages: 1,
      malformedMessages: 1,
    });
    for (const [message, cause] of [
      ['', /must begin with a JSON object/],
      ['[1]', /must begin with a JSON object/],
      ['{"type": "probe"}', /"type" is wrong/],
      ['{"type": "frame", "index": 2}', /"angle" is missing/],
      ['{"type": "frame", "index": 2, "angle": 1}', /has no array/],
      ['{"type": "start", "pixelSize": -1}', /"pixelSize" is wrong/],
      [projection(-1), /"index" is wrong/],
      [(await projection(2)).subarray(0, -1), /cut short/],
      [projection(2, filled(NaN)), /NaN at row 0, column 0/],
      [projection(2, filled(1, [8, 2])), /8 × 2 float32, and the first was 2 × 8/],
      [projection(2, countingArray('complex64', [2, 8])), /one real image/],
    ])
      expect(await push(url, message)).toMatchObject({ status: 422, detail: expect.stringMatching(cause) });
    expect(await push(`${url}-2`, projection(2))).toMatchObject({ status: 404 });
    expect(await start(store, 'tomo').ended).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Another process/),
    });
    expect(await push(url, projection(2))).toMatchObject({ framesStored: 6, framesUsed: 0 });
  });

  await push(url, '{"type": "end", "count": 8}');
  const { info, stderr } = await taker.ended;
  expect(stderr).toMatch(/The dark is 3 × 3[^]*2 frames never came/);
  expect(info).toMatchObject({
    parameters: { input: 'counts' },
    results: { malformedMessages: 12, missingFrames: 2 },
  });
  const firsts = async (name, step) =>
    [...(await store.reconstructions.read('scan', { array: `measurements/${name}` })).values].filter(
      (_, at) => at % step === 0,
    );
  expect(await firsts('projections', 16)).toEqual([101, 102, 103, 104, 105, 107]);
  expect(await firsts('indexes', 1)).toEqual([1, 2, 3, 4, 5, 7]);
  expect(await firsts('flat', 16)).toEqual([100, 300]);
  expect(await store.verify()).toMatchObject({ ok: true, items: 1 });
});

test('frames outlast a last run that fails, and other options then finish it', async () => {
  const store = await temporaryStore();
  const taker = start(store, 'tomo', '--frames', 2, '--slices', '5:9');
  await push(await taker.address(), projection(0), projection(1));
  expect(await taker.ended).toMatchObject({ code: 2, stderr: expect.stringMatching(/--slices must be/) });
  expect((await start(store, 'tomo', '--frames', 2).ended).info.shape).toEqual([2, 8, 8]);
});

test.each(['scan', 'scan.frames'])('a stream leaves a stored "%s" alone', async (id) => {
  const store = await temporaryStore();
  const { generation } = await storeArray(store, id, countingArray('uint8', [2, 2]));
  expect(await start(store, 'tomo').ended).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/another --id/),
  });
  expect(await store.reconstructions.info(id)).toMatchObject({ generation });
});

testWith('chromium')('the page waits for a stream, and follows it', async () => {
  const taker = start(await temporaryStore(), 'tomo');
  const url = await taker.address();
  const { page } = await openPage(`${await taker.says(/Watch at (\S+)\n/)}&pane=z`);
  await page.getByText('Waiting for the first frames of scan').waitFor();
  await push(url, '{"type": "start", "count": 9}\n', ...[1, 2, 3, 4].map((index) => projection(index)));
  await page.getByText('Unfinished scan: 4 of 9 frames').waitFor();
  await push(url, projection(0));
  await page.getByText('5 of 9 frames · 1 late').waitFor();
  await taker.kill('SIGTERM');
});
