import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runAll, Slots } from '../../../src/jobs/slots.js';

test('jobs run a fixed number at a time, and their results keep their order', async () => {
  let running = 0;
  let most = 0;
  const jobs = [5, 1, 3, 2, 4].map((turns) => async () => {
    most = Math.max(most, ++running);
    for (let turn = 0; turn < turns; turn++) await nextTurn();
    running--;
    return turns;
  });
  expect(await runAll(jobs, 2)).toEqual([5, 1, 3, 2, 4]);
  expect(most).toBe(2);
});

test('a failure aborts the other jobs, and is thrown once they have ended', async () => {
  const events = [];
  const patient = async (signal) => {
    while (!signal.aborted) await nextTurn();
    events.push('ended');
  };
  const jobs = [patient, () => Promise.reject(new Error('first')), async () => events.push('started late')];
  await expect(runAll(jobs, 2)).rejects.toThrow('first');
  expect(events).toEqual(['ended']);
});

test('a waiter that gives up takes no slot', async () => {
  const slots = new Slots(1);
  await slots.take();
  const controller = new AbortController();
  const waiting = slots.take(controller.signal);
  controller.abort();
  await expect(waiting).rejects.toThrow(/abort/);
  slots.give();
  expect(await slots.run(async () => 'ran')).toBe('ran');
});

test('many may wait on one signal, with no warning of a leak', async () => {
  const warn = vi.fn();
  process.on('warning', warn);
  onTestFinished(() => void process.off('warning', warn));
  const [slots, { signal }] = [new Slots(1), new AbortController()];
  await Promise.all(Array.from({ length: 30 }, () => slots.run(nextTurn, signal)));
  expect(warn).not.toHaveBeenCalled();
});
