import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { workAhead } from '../../../src/jobs/work-ahead.js';

test('results keep their order, and only so many items are worked on ahead', async () => {
  let started = 0;
  const seen = [];
  const work = (delayMs) => sleep(delayMs, started++);
  for await (const result of workAhead([20, 1, 10, 1], 1, work)) seen.push([result, started]);
  expect(seen).toEqual([
    [0, 2],
    [1, 3],
    [2, 4],
    [3, 4],
  ]);
});

test('a failure is thrown only once the work ahead of it has ended', async () => {
  let ended = false;
  const jobs = [() => Promise.reject(new Error('broken')), () => sleep(20).then(() => (ended = true))];
  await expect(workAhead(jobs, 1, (job) => job()).next()).rejects.toThrow('broken');
  expect(ended).toBe(true);
});
