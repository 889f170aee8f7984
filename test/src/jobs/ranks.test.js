import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { launchRanks } from '../../../src/jobs/ranks/launch.js';

const threads = new URL('../../../dist/src/jobs/ranks/threads.js', import.meta.url).href;

/** Runs `body`, which may use `group`, on a thread for each of three ranks. */
const onRanks = (body, signal) =>
  launchRanks(
    3,
    async (seat) => {
      const script = `
        const { parentPort, workerData } = require('node:worker_threads');
        import(workerData.threads)
          .then(({ joinThreads }) => (${body})(joinThreads(workerData.seat)))
          .then((output) => parentPort.postMessage(output));`;
      const worker = new Worker(script, { eval: true, workerData: { threads, seat } });
      const exited = once(worker, 'exit').then(() => Promise.reject(new Error('The thread exited.')));
      return (await Promise.race([once(worker, 'message'), exited]))[0];
    },
    signal,
  );

test('every rank gets the sum of short and long arrays, time after time', async () => {
  const wrong = await onRanks(async ({ rank, allreduce }) => {
    let count = 0;
    for (const values of [new Float32Array(1), new Float64Array(1_100_001), new Float32Array(1000)]) {
      values.forEach((_, at) => (values[at] = at * 10 ** rank));
      await allreduce(values);
      count += values.filter((value, at) => value !== 111 * at).length;
    }
    return count;
  });
  expect(wrong).toEqual([0, 0, 0]);
});

test.each([
  ['fails', 'throw new Error("No frames.")', /No frames/],
  ['dies', 'process.exit(1)', /exited/],
  ['returns early', 'return', /Another rank ended/],
  ['gives another length', 'await allreduce(new Float32Array(2))', /different lengths/],
])('when a rank %s, the others end too', async (_, fault, message) => {
  const body = `async ({ rank, allreduce }) => { if (rank === 1) ${fault}; await allreduce(new Float32Array(1)); }`;
  await expect(onRanks(body)).rejects.toThrow(message);
});

test('cancelling ends ranks that only ever wait for each other', async () => {
  const endless = async ({ allreduce }) => {
    for (;;) await allreduce(new Float32Array(1));
  };
  await expect(onRanks(endless, AbortSignal.timeout(300))).rejects.toThrow(/timeout/);
});
