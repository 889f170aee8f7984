import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { collection, feature, square } from '../../support/annotations.js';
import { makeSlide } from '../../support/make-slide.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import {
  folderOf,
  runCommand,
  serveStore,
  temporaryFolder,
  temporaryStore,
} from '../../support/workspace.js';

const SLIDES = 30;
const patchesOf = (count) =>
  Array.from({ length: count }, (_, at) => ({ x: 64 * at, y: 0, width: 64, height: 64 }));

/** Slides whose vectors lean, under much noise, on the slide's number. */
async function cohort({ dimension = 37, rows = 9, value = (plain) => plain } = {}) {
  const store = await temporaryStore();
  let state = 1;
  const random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  await store.features.create('v', { dimension });
  const labels = [];
  for (let slide = 0; slide < SLIDES; slide++) {
    const fileID = `s${String(slide).padStart(2, '0')}`;
    const lean = (at) => 0.1 * ((slide + at) % 2) + 0.1 * ((slide + at) % 3 === 0);
    const vectors = Float32Array.from({ length: rows * dimension }, (_, at) =>
      value(0.8 * random() + lean(at % dimension), at % dimension, slide),
    );
    await store.features.write('v', fileID, { patches: patchesOf(rows), vectors });
    const side = slide < 18 ? 'train' : slide < 24 ? 'val' : 'test';
    labels.push({
      fileID,
      two: 'ab'[slide % 2],
      three: 'abc'[slide % 3],
      age: 20 + 11 * (slide % 6),
      side,
      patient: slide >> 1,
    });
  }
  await store.metadata.import(labels);
  return store;
}

async function writeTask(store, model) {
  const { rows } = await store.sql('FROM predictions WHERE model = ? ORDER BY fileID, x', {
    params: [model.name],
  });
  const pieces = [];
  for await (const { vectors } of store.features.read(model.featureSet))
    pieces.push(Buffer.from(vectors.buffer));
  const [vectors, task] = ['vectors', 'task.json'].map((name) => join(temporaryFolder(), name));
  writeFileSync(vectors, Buffer.concat(pieces));
  const [train, test] = ['train', 'test'].map((side) => rows.map(({ split }) => split === side));
  const { method, strength, classes } = model;
  const labels = rows.map(({ label }) => label);
  writeFileSync(task, JSON.stringify({ vectors, labels, train, test, method, strength, numeric: !classes }));
  return { task, rows, model };
}

/** One start of Python answers all the fits. */
async function expectLikeScikitLearn(fits) {
  const answers = await python('fit_models.py', ...fits.map(({ task }) => task));
  fits.forEach(({ rows, model }, number) => {
    const { scores, figures, confusion } = answers[number];
    const errors = rows.flatMap((row, at) =>
      row.scores.map((score, column) => Math.abs(score - scores[at][column])),
    );
    expect(Math.max(...errors), model.name).toBeLessThan(1e-3);
    for (const [name, value] of Object.entries(figures))
      expect(model.test[name], `${name} of ${model.name}`).toBeCloseTo(value, 3);
    expect(model.test.confusion, model.name).toEqual(confusion);
  });
}

const cases = [
  ['ridge on three classes', { model: 'ridge', label: 'three' }],
  ['logistic regression on three classes', { model: 'logistic', label: 'three' }],
  [
    'ridge on numbers, from values of unlike scales far from zero',
    { model: 'ridge', label: 'age', strength: 0.01 },
    { value: (plain, column) => 500 + plain * 10 ** ((column % 4) - 1) },
  ],
  [
    'ridge on long vectors of bright 255ths',
    { model: 'ridge', label: 'three', strength: 0.1 },
    { dimension: 9001, rows: 3, value: (plain) => Math.round(200 + 55 * plain) / 255 },
  ],
  [
    'logistic regression with no memory, on vectors of which only some are 255ths',
    { model: 'logistic', label: 'two', strength: 1, memoryBytes: 0 },
    { rows: 70, value: (plain, _, slide) => (slide < 9 ? Math.round(255 * plain) / 255 : plain) },
  ],
];
testWith('python')("ridge and logistic regression give scikit-learn's predictions and metrics", async () => {
  const plain = await cohort();
  const fits = [];
  for (const [name, options, shape] of cases) {
    const store = shape ? await cohort(shape) : plain;
    fits.push(await writeTask(store, await store.models.probe('v', { name, split: 'side', ...options })));
  }
  await expectLikeScikitLearn(fits);
});

test('the search for a strength ends once separable classes are told apart', async () => {
  const store = await cohort({ value: (plain, _, slide) => plain + (slide % 2) });
  const { trials } = await store.models.probe('v', { model: 'logistic', label: 'two', split: 'side' });
  expect(trials.findIndex(({ validationLoss }) => validationLoss < 0.01)).toBe(trials.length - 1);
  expect(trials.length).toBeLessThan(7);
});

testWith('shared', 'python')(
  "the X-rays give the reference scores, and scikit-learn's predictions",
  async () => {
    const store = await temporaryStore();
    const command = async (...args) =>
      JSON.parse((await runCommand(['images', ...args, '--json', '--store', store.location])).stdout);
    await command('import', sharedData('xray/chest_xray'), '--id', 'x');
    await command('split', 'x', '--from', sharedData('xray/SPLIT_seed42.tsv'));
    const fits = [];
    for (const [method, rmse, right] of [
      ['ridge', 0.2446, 55],
      ['logistic', 0.2299, 50],
    ]) {
      const model = await command('fit', 'x', '--model', method, '--strength', '1');
      expect(Math.abs(model.test.rmse - rmse)).toBeLessThan(1e-3);
      expect(model.test.accuracy).toBeCloseTo(right / 57);
      fits.push(await writeTask(store, model));
    }
    await expectLikeScikitLearn(fits);
    const [worst] = await store.models.predictions('x-logistic', { split: 'test', mistakes: true });
    const bad = folderOf({ 'bad.png': 'no image' });
    const { predictions } = await command(
      'predict',
      'x-logistic',
      sharedData('xray/chest_xray', worst.path),
      bad,
    );
    expect(predictions[0].score).toBeCloseTo(worst.score, 4);
    expect(predictions[1].error).toContain('bad.png');
    await store.images.split('x');
    expect((await store.models.info('x-ridge')).stale).toBe(true);
  },
);

test('a probe keeps a patient on one side, chooses by validation, and is served and removed whole', async () => {
  const store = await cohort();
  const model = await store.models.probe('v', { model: 'logistic', label: 'two', group: 'patient' });
  const least = Math.min(...model.trials.map(({ validationLoss }) => validationLoss));
  expect(model.validation.logLoss).toBeCloseTo(least, 9);
  const sides = 'SELECT DISTINCT patient, split FROM predictions JOIN metadata USING (fileID)';
  expect((await store.sql(sides)).rows).toHaveLength(SLIDES / 2);
  expect((await store.sql('SELECT testAuc FROM models')).rows).toEqual([{ testAuc: model.test.auc }]);
  expect((await store.verify()).ok).toBe(true);
  const url = `${await serveStore(store)}/v1/models/v-logistic`;
  expect(await (await fetch(url)).json()).toEqual(model);
  expect(await (await fetch(`${url}/predictions?split=test&limit=3`)).json()).toHaveLength(3);
  await fetch(url, { method: 'DELETE' });
  expect((await store.sql('FROM predictions')).rows).toEqual([]);
  await expect(store.models.probe('v', { model: 'ridge', label: 'twoo' })).rejects.toThrow(
    'It has two, three',
  );
  await expect(store.models.probe('v', { model: 'ridge', label: 'two', name: 'v' })).rejects.toThrow(
    'would replace',
  );
});

test('a probe learns from annotations, and its heat map covers slides that have none', async () => {
  const store = await temporaryStore();
  await store.ingest(await makeSlide({ name: 'drawn.tif' }));
  const shapes = folderOf({ 'a.geojson': collection(feature('Tumor', [square(0, 0, 256)])) });
  await store.annotations.import('drawn.tif', join(shapes, 'a.geojson'));
  await store.features.create('v', { dimension: 1 });
  const batch = { patches: patchesOf(8), vectors: Float32Array.of(1, 1, 1, 1, 0, 0, 0, 0) };
  await store.features.write('v', 'drawn.tif', batch);
  await store.features.write('v', 'bare.tif', batch);
  // With Σ(x − x̄)² = 2 and strength 2, the slope is one half.
  await store.models.probe('v', { model: 'ridge', coverage: 'Tumor', strength: 2 });
  await store.features.write('v', 'later.tif', batch);
  await store.models.predictSlides('v-ridge', { slides: ['later.tif'] });
  const { rows } = await store.sql('SELECT round(vector[1], 4) AS score FROM features."v-ridge" ORDER BY x');
  expect(rows.map(({ score }) => score)).toEqual([...Array(12).fill(0.75), ...Array(12).fill(0.25)]);
});
