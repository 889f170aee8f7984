// A fit on 5,856 × 22,500 values. Ours reads them from the store and commits the model; scikit-learn has them in memory.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openStore } from '#dist/src/index.js';
import { interleaved, median, peerCommand, run, spread } from './measure.js';

const DIMENSION = 22_500;
const ROUNDS = Number(process.env.TILEHOUSE_BENCH_ROUNDS ?? 3);

export async function fit({ folder }) {
  const file = join(folder, 'fit.f32');
  const peer = (action) => JSON.parse(run([...peerCommand('fit'), action, file]).stdout);
  const labels = peer('make');
  const store = await openStore(join(folder, 'fit-store'));
  try {
    await writeSet(store, labels, new Float32Array(readFileSync(file).buffer));
    const rows = [];
    for (const model of ['ridge', 'logistic']) {
      let last;
      const { ours, theirs } = await interleaved(ROUNDS, {
        async ours() {
          const start = performance.now();
          await store.models.probe('v', { model, name: model, label: 'class', split: 'side', strength: 1 });
          return (performance.now() - start) / 1000;
        },
        theirs: () => (last = peer(model)).seconds,
      });
      const scored = await store.sql('SELECT x, score FROM predictions WHERE model = ?', { params: [model] });
      const gap = Math.max(...scored.rows.map(({ x, score }) => Math.abs(score - last.scores[x])));
      rows.push([
        `Fit ${model} regression to 5,856 × 22,500 values`,
        spread(ours, 's'),
        `scikit-learn: ${spread(theirs, 's')}, predictions within ${gap.toExponential(0)}`,
        `${(median(theirs) / median(ours)).toFixed(2)}× the rate`,
      ]);
    }
    return rows;
  } finally {
    await store.close();
  }
}

/** Each class is one slide, so that no image need be made. */
async function writeSet(store, labels, vectors) {
  await store.features.create('v', { dimension: DIMENSION });
  for (const label of [0, 1]) {
    const batches = [...labels.keys()]
      .filter((x) => labels[x] === label)
      .map((x) => ({
        patches: [{ x, y: 0, width: 1, height: 1 }],
        vectors: vectors.subarray(x * DIMENSION, (x + 1) * DIMENSION),
      }));
    await store.features.write('v', `class-${label}`, batches);
  }
  await store.metadata.import(
    [0, 1].map((label) => ({ fileID: `class-${label}`, class: label, side: 'train' })),
  );
}
