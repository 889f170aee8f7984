import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeSlide } from '../../support/make-slide.js';
import { optionalModules, python, sharedData, testWith } from '../../support/outside.js';
import { folderOf, runCommand, temporaryFolder, temporaryStore } from '../../support/workspace.js';

const PLACES = [0, 1, 2, 3, 4, 5, 6].map((number) => [900 + 37 * number, 700 + 250 * number]);
const QUERY = `SELECT 'a' AS fileID, x, y, 224 AS width, 224 AS height
  FROM (VALUES ${PLACES.map((place) => `(${place.join()})`).join()}) t(x, y)`;

let made;
const fixture = () =>
  (made ??= (async () => {
    const [folder, store] = [temporaryFolder(), await temporaryStore()];
    const slide = sharedData('slides/CMU-1-Small-Region.svs');
    await store.ingest(slide, { id: 'a' });
    return {
      folder,
      store,
      expected: await python('encode_patches.py', folder, slide, JSON.stringify(PLACES)),
    };
  })());

async function extract(set, model, ...flags) {
  const { folder, store } = await fixture();
  const result = await runCommand(
    [
      'features',
      'extract',
      '--set',
      set,
      '--model',
      model,
      '--query',
      QUERY,
      ...flags,
      '--store',
      store.location,
    ],
    { cwd: folder, env: { ...process.env, NODE_PATH: optionalModules } },
  );
  if (result.code !== 0) return result;
  const { rows } = await store.sql(`SELECT vector FROM features."${set}" ORDER BY x`);
  return { ...result, vectors: rows.map(({ vector }) => vector) };
}

const onnxTest = testWith('shared', 'python', 'onnxruntime');

onnxTest(
  "a pretrained ResNet-18 gives PyTorch's vectors of OpenSlide's pixels, and its preprocessing is recorded",
  async () => {
    const { folder, store, expected } = await fixture();
    const { vectors } = await extract('resnet', 'resnet18.onnx');
    const cosine = (a, b) =>
      a.reduce((sum, value, at) => sum + value * b[at], 0) / Math.hypot(...a) / Math.hypot(...b);
    expected.resnet.forEach((vector, at) => expect(cosine(vector, vectors[at])).toBeGreaterThan(0.99999));
    expect(cosine(vectors[0], vectors[3])).toBeLessThan(0.99);
    expect(await store.features.info('resnet')).toMatchObject({
      dimension: 512,
      model: expect.stringMatching(/^resnet18\.onnx@[0-9a-f]{16}$/),
      preprocessing: { mean: [0.485, 0.456, 0.406], std: [0.229, 0.224, 0.225], layout: 'NCHW' },
    });
    copyFileSync(join(folder, 'resnet18.onnx'), join(folder, 'renamed.onnx'));
    expect((await extract('resnet', 'renamed.onnx')).stdout).toContain('1 skipped');
    expect((await extract('resnet', 'resnet18.onnx', '--std', '1')).stderr).toContain('not [1,1,1]');
  },
);

const SCALING = ['--mean', '0.1,0.2,0.3', '--std', '0.5'];
for (const [what, key, tolerance, ...args] of [
  ['channels last in a fixed batch', 'peaks', 1e-5, 'channels-last.onnx', '--output', 'peaks', ...SCALING],
  ['tokens', 'firstRow', 1e-4, 'channels-last.onnx', '--output', 'tokens', ...SCALING],
  ['averaged tokens', 'mean', 1e-4, 'channels-last.onnx', '--output', 'tokens', '--pool', 'mean', ...SCALING],
  ['float16 and an open size', 'mean', 2e-3, 'halves.onnx', ...SCALING],
  ['bytes of a smaller size', 'bytes', 0.2, 'bytes.onnx', '--size', '224'],
]) {
  onnxTest(`a model with ${what} agrees with NumPy`, async () => {
    const { vectors, stderr } = await extract(what, ...args);
    const expected = (await fixture()).expected[key].flat();
    expect(vectors?.flat(), stderr).toHaveLength(expected.length);
    vectors.flat().forEach((value, at) => expect(Math.abs(value - expected[at])).toBeLessThan(tolerance));
  });
}

for (const [model, message] of [
  ['channels-last.onnx', /several outputs.*--output: tokens \[5, 224, 3\], peaks/],
  ['text.onnx', /not an encoder of RGB images: it takes ids: int64/],
  ['nan.onnx', /ImageNet's is used[^]*has NaN/],
]) {
  onnxTest(`${model} is refused with the cause`, async () => {
    const { code, stderr } = await extract('refused', model);
    expect(code).not.toBe(0);
    expect(stderr).toMatch(message);
  });
}

test('without onnxruntime, the error gives the command that installs it', async () => {
  const store = await temporaryStore();
  await store.ingest(await makeSlide(), { mpp: 0.5 });
  // A model with an empty graph.
  const cwd = folderOf({ 'model.onnx': Buffer.from([0x3a, 0]) });
  const args = ['features', 'extract', '--set', 'set', '--model', 'model.onnx', '--store', store.location];
  const { code, stderr } = await runCommand(args, { cwd, env: { ...process.env, NODE_PATH: '' } });
  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining('npm install --ignore-scripts onnxruntime-node'),
  ]);
});
