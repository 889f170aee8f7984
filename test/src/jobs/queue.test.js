import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { newRecord } from '../../../src/jobs/queue/job.js';
import { Jobs } from '../../../src/jobs/queue/jobs.js';
import { TimeLeft } from '../../../src/jobs/queue/time-left.js';
import { StoreError } from '../../../storage/errors.js';
import { temporaryStore } from '../../support/workspace.js';

const never = new AbortController().signal;
const soon = (read) => expect.poll(read, { timeout: 20_000 });

/** A server's jobs, of kinds that run until the test ends them. */
async function openJobs(store, runs = []) {
  const held = {
    params: z.object({ name: z.string() }),
    subject: ({ name }) => name,
    async run({ name }, { signal, progress }) {
      progress(0.25);
      await new Promise((resolve, reject) => {
        runs.push({ name, resolve, reject });
        once(signal, 'abort').then(() => reject(signal.reason));
      });
      return { result: { name } };
    },
  };
  const errors = [];
  const handle = await temporaryStore({ location: store.location });
  const jobs = new Jobs(handle, (error) => errors.push(error), {
    held,
    sent: { ...held, takesUpload: true },
  });
  onTestFinished(() => jobs.stop());
  return { jobs, runs, errors, backend: handle.storage.backend };
}

function plant(store, id, fields) {
  mkdirSync(join(store.location, 'state/jobs'), { recursive: true });
  const record = { ...newRecord(id, 'held', { name: id }, new Date().toISOString()), ...fields };
  writeFileSync(join(store.location, `state/jobs/${id}.json`), JSON.stringify(record));
}

test('two servers run each job once, in order, and each sees and cancels the other’s', async () => {
  const [store, runs] = [await temporaryStore(), []];
  const [{ jobs: one }, { jobs: other }] = [await openJobs(store, runs), await openJobs(store, runs)];
  await Promise.all([one.start(), other.start()]);
  const a = await one.submit('held', { name: 'a' });
  await soon(async () => (await other.get(a.id)).progress).toBe(0.25);
  const b = await other.submit('held', { name: 'b' });
  const c = await other.submit('held', { name: 'c' });
  const d = await one.submit('held', { name: 'd' });
  await one.cancel(b.id);
  await other.cancel(a.id);
  for (const [place, { id }] of [c, d].entries()) {
    await soon(() => runs.length).toBe(place + 2);
    runs.at(-1).resolve();
    await other.wait(id, never);
  }
  expect(runs.map(({ name }) => name)).toEqual(['a', 'c', 'd']);
  expect((await one.list()).map(({ status, result }) => [status, result])).toEqual([
    ['succeeded', { name: 'd' }],
    ['succeeded', { name: 'c' }],
    ['cancelled', null],
    ['cancelled', null],
  ]);
});

test('an upload waits for one of the same id, but not for other work', async () => {
  const { jobs, runs } = await openJobs(await temporaryStore());
  await jobs.submit('held', { name: 'long' });
  for (const name of ['a', 'a', 'b']) await jobs.submit('sent', { name }, [Buffer.from(name)]);
  await soon(() => runs.map(({ name }) => name)).toEqual(['long', 'a', 'b']);
  runs[1].resolve();
  await soon(() => runs.map(({ name }) => name)).toEqual(['long', 'a', 'b', 'a']);
});

test('however often a server is stopped in good order, its job resumes', async () => {
  const store = await temporaryStore();
  plant(store, '0'.repeat(20), {});
  for (let attempts = 1; attempts <= 5; attempts++) {
    const { jobs } = await openJobs(store);
    await jobs.start();
    expect(await jobs.list()).toMatchObject([{ status: 'running', attempts }]);
    await jobs.stop();
    expect(await jobs.list()).toMatchObject([{ status: 'queued' }]);
  }
});

test('a job under which the server dies a third time is given up', async () => {
  const store = await temporaryStore();
  plant(store, '1'.repeat(20), { status: 'running', lock: 'job-other', crashes: 2 });
  const { jobs, runs } = await openJobs(store);
  await jobs.start();
  expect(await jobs.list()).toMatchObject([
    { status: 'failed', error: { message: expect.stringMatching(/died 3 times/) } },
  ]);
  expect(runs).toEqual([]);
});

test('an unforeseen error is logged, and not shown to callers', async () => {
  const { jobs, runs, errors } = await openJobs(await temporaryStore());
  const { id } = await jobs.submit('held', { name: 'a' });
  await soon(() => runs.length).toBe(1);
  runs[0].reject(new TypeError('secret'));
  expect((await jobs.wait(id, never)).error.message).toMatch(/^The server failed/);
  expect(errors).toMatchObject([{ message: 'secret' }]);
});

test('the newest 500 finished jobs of 30 days are kept, and a damaged record is a failed job', async () => {
  const store = await temporaryStore();
  const idOf = (number) => Date.now().toString(16).padStart(12, '0') + String(number).padStart(8, '0');
  const done = (ageMs) => ({ status: 'succeeded', finishedAt: new Date(Date.now() - ageMs).toISOString() });
  const { jobs } = await openJobs(store);
  const damaged = idOf(0);
  plant(store, idOf(1), done(31 * 86_400_000));
  writeFileSync(join(store.location, `state/jobs/${damaged}.json`), '{"id":');
  await jobs.start();
  await jobs.stop();
  expect(await jobs.list()).toMatchObject([{ id: damaged, status: 'failed' }]);
  for (let number = 2; number < 510; number++) plant(store, idOf(number), done(number * 60_000));
  await (await openJobs(store)).jobs.start();
  const kept = readdirSync(join(store.location, 'state/jobs')).map((name) => Number(name.slice(12, 20)));
  expect([kept.length, Math.max(...kept)]).toEqual([500, 500]);
});

test('a server that can’t write lists jobs, and calls none running whose server is long silent', async () => {
  const store = await temporaryStore();
  const id = '2'.repeat(20);
  plant(store, id, { status: 'running', lock: 'job-other', updatedAt: '2020-01-01T00:00:00.000Z' });
  const { jobs, backend, errors } = await openJobs(store);
  backend.tryLock = backend.put = () => Promise.reject(new StoreError('the disk is read-only'));
  await jobs.start();
  expect(await jobs.list()).toMatchObject([{ id, status: 'queued' }]);
  await expect(jobs.submit('held', { name: 'a' })).rejects.toThrow(/read-only/);
  expect(errors).toHaveLength(1);
  expect(readFileSync(join(store.location, `state/jobs/${id}.json`), 'utf8')).toContain('"running"');
});

test('the time left follows the recent rate', () => {
  const timeLeft = new TimeLeft();
  expect(timeLeft.seconds(0.5, 0)).toBeNull();
  let seconds;
  for (let second = 1; second <= 64; second++)
    seconds = timeLeft.seconds(0.75 + second / 1024, second * 1000);
  expect(seconds).toBeCloseTo(0.25 * 1024 - 64, -0.5);
});
