// Matrices, which are all computation, on a standalone Spark cluster with one and with two workers of one core.
import { join } from 'node:path';
import { openStore } from '../dist/src/index.js';
import { smallJvm } from '../scripts/services/installs.js';
import { start } from '../scripts/services/spark.js';
import { interleaved, median, spread } from './measure.js';

const SET = { width: 1024, height: 768, count: 150_000, sample: 0, replace: true };
const EMPTY_TASK = { seed: 0, pixels: 64, maxImbalance: 64, from: 0, to: 1 };
const EMPTY_TASKS = 50;

async function secondsOf(work) {
  const startMs = performance.now();
  await work();
  return (performance.now() - startMs) / 1000;
}

async function taskMs({ runner }) {
  const seconds = await secondsOf(async () => {
    for (let count = 0; count < EMPTY_TASKS; count++) await runner.run('drawMatrices', EMPTY_TASK);
  });
  return (1000 * seconds) / EMPTY_TASKS;
}

export async function spark({ folder }) {
  const cluster = await start({ workers: 3 });
  Object.assign(process.env, cluster.env);
  const stores = {};
  try {
    // Two applications, so that they can take turns: one holds one worker, and the other two.
    const open = async (name, cores) => {
      const conf = {
        'spark.cores.max': cores,
        'spark.ui.enabled': false,
        'spark.executor.memory': '512m',
        'spark.driver.extraJavaOptions': smallJvm.join(' '),
      };
      stores[name] = await openStore(join(folder, `spark-${name}`), {
        spark: { master: cluster.master, conf },
      });
      await stores[name].runner.run('drawMatrices', EMPTY_TASK);
    };
    const startSeconds = await secondsOf(() => open('two', 2));
    await open('one', 1);
    stores.local = await openStore(join(folder, 'spark-local'));
    if (stores.two.runner.concurrency !== 2) throw new Error('Spark gave fewer than two executors.');

    const drawn = new Set();
    const generate = (store, workers) => () =>
      secondsOf(async () => drawn.add((await store.matrices.generate('set', { ...SET, workers })).drawn));
    const seconds = await interleaved(3, {
      one: generate(stores.one, 1),
      two: generate(stores.two, 2),
      local: generate(stores.local, 2),
    });
    if (drawn.size !== 1) throw new Error(`The runs drew different matrices: ${[...drawn].join(', ')}.`);
    const ms = await interleaved(3, { spark: () => taskMs(stores.two), local: () => taskMs(stores.local) });

    const speed = (peer) => `${(median(seconds[peer]) / median(seconds.two)).toFixed(2)}× as fast`;
    const work = `${SET.count.toLocaleString('en-US')} matrices of ${SET.width} × ${SET.height} on two Spark workers`;
    return [
      [work, spread(seconds.two, 's'), `One worker: ${spread(seconds.one, 's')}`, speed('one')],
      [work, spread(seconds.two, 's'), `Two threads: ${spread(seconds.local, 's')}`, speed('local')],
      [
        'A task that does nothing, on Spark',
        `${spread(ms.spark, 'ms')}, after ${startSeconds.toFixed(1)} s to start`,
        `On a thread: ${spread(ms.local, 'ms')}`,
        `${(median(ms.spark) - median(ms.local)).toFixed(1)} ms more`,
      ],
    ];
  } finally {
    await Promise.all(Object.values(stores).map((store) => store.close()));
    await cluster.stop();
  }
}
