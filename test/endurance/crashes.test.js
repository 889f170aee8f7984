// A writer is stopped at each step of each kind of change: by a kill, a full disk, or a call that fails.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Random } from '../../datasets/random.js';
import { StoreError } from '../../storage/errors.js';
import { LocalBackend } from '../../storage/local/backend.js';
import { isLong, seed } from '../support/length.js';
import { temporaryFolder } from '../support/workspace.js';
import { makeInputs } from './crashes/inputs.js';
import { contentOf } from './crashes/inspect.js';
import {
  copyOf,
  discard,
  expectAtRest,
  expectRecovery,
  rehearse,
  withFileSteps,
  withStore,
} from './crashes/rehearsal.js';

const inputs = await makeInputs();
const generator = new Random(seed);
const random = () => generator.between(0, 1);
const below = (count) => Math.floor(random() * count);
/** All of them in a long run, and else a few. */
const someOf = (cases, few) =>
  isLong
    ? cases
    : cases
        .map((each) => [random(), each])
        .sort(([a], [b]) => a - b)
        .slice(0, few)
        .map(([, each]) => each);
const report = (line) => isLong && console.log(line);

const NEEDS_ROOM = ['mkdir', 'mkdtemp', 'create', 'write', 'writeFile', 'sync', 'rename', 'link'];
const BACKEND_CALLS = ['read', 'readRange', 'version', 'list', 'create', 'put', 'remove', 'prune', 'tryLock'];

const stories = {};
for (const scheme of ['single', 'multi'])
  stories[scheme] = await rehearse(inputs, scheme, { keepWrecks: true });

/** Runs a step on a copy of its store. `disturb` is given the function that does so. */
async function attempt(step, disturb) {
  const location = copyOf(step.start);
  const error = await withStore(location, step.options, (store) =>
    disturb(() => step.run(store)).then(
      () => undefined,
      (thrown) => thrown,
    ),
  );
  return { location, error };
}

async function withBackendCalls(onCall, act) {
  const spies = BACKEND_CALLS.map((call) => {
    const original = LocalBackend.prototype[call];
    return vi.spyOn(LocalBackend.prototype, call).mockImplementation(async function (...values) {
      onCall();
      return original.apply(this, values);
    });
  });
  return act().finally(() => spies.forEach((spy) => spy.mockRestore()));
}

describe.each(Object.entries(stories))('under the scheme %s', (scheme, story) => {
  // The other steps are the same under both schemes.
  const steps = story.filter(
    ({ name }) => isLong || scheme === 'single' || /ingest|a replacement$|conversion/.test(name),
  );

  test('a kill at any moment leaves each item old or new, and the next writer clears up', async () => {
    let count = 0;
    for (const step of steps) {
      expect(step.wrecks.length, step.name).toBeGreaterThan(5);
      const isJoint = step.name.includes('attachments');
      for (const wreck of isJoint ? step.wrecks : someOf(step.wrecks, 5))
        await expectRecovery(wreck, step, count++);
    }
    report(
      `${scheme}: ${count} states of the disk, from ${steps.flatMap((step) => step.fileSteps).length} steps`,
    );
  });

  test('a disk that fills at any write is named as the cause, loses nothing and keeps no leftovers', async () => {
    let count = 0;
    for (const step of steps) {
      const writes = step.fileSteps.filter(({ call }) => NEEDS_ROOM.includes(call));
      for (const room of someOf([...writes.keys()], 2)) {
        const where = `${step.name}, write ${room}`;
        let left = room;
        const fill = ({ call, path }) => {
          // Data that is removed makes room.
          if (call === 'rm' && left < 0 && step.name.includes('removal') && /\.parquet$/.test(path))
            left = Infinity;
          if (NEEDS_ROOM.includes(call) && left-- <= 0)
            throw Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC', path });
        };
        const { location, error } = await attempt(step, (run) => withFileSteps(fill, run));
        if (step.name.includes('removal')) expect(error, where).toBeUndefined();
        if (error)
          expect(error.message, where).toMatch(/^Can't write .+: the disk is full\. Free some space/);
        await withStore(location, {}, async (store) => {
          const content = await contentOf(store);
          expect(content, where).toEqual(error ? step.before : step.after);
          await expectAtRest(store, content, where);
        });
        discard(location);
        count++;
      }
    }
    report(`${scheme}: ${count} full disks`);
  });

  test('a storage call that fails leaves each item old or new, and new if success was reported', async () => {
    let count = 0;
    for (const step of steps) {
      let calls = 0;
      await attempt(step, (run) => withBackendCalls(() => calls++, run));
      for (let failing of someOf([...Array(calls).keys()], 1)) {
        const turn = failing;
        const fail = () => {
          if (failing-- === 0) throw new StoreError("Can't read it: EIO", { cause: { code: 'EIO' } });
        };
        const { location, error } = await attempt(step, (run) => withBackendCalls(fail, run));
        const tookEffect = await expectRecovery(location, step, turn);
        if (!error && step.name !== 'a conversion')
          expect(tookEffect, `${step.name}, call ${turn}`).toBe(true);
        discard(location);
        count++;
      }
    }
    report(`${scheme}: ${count} failed calls`);
  });

  test('against a power cut, each file is synced before it gets its name, and its folder before a commit', () => {
    for (const { name, fileSteps } of story) {
      const [synced, unsyncedFolders] = [new Set(), new Set()];
      for (const { call, path, to } of fileSteps) {
        if (call === 'sync') synced.add(path);
        if (call === 'syncFolder') unsyncedFolders.delete(path);
        if (call !== 'rename' || /[\\/]scratch[\\/]/.test(to)) continue;
        expect(synced, `${name}: ${basename(to)}`).toContain(path);
        // A conversion writes several items at once.
        if (/[\\/]manifests[\\/]/.test(to) && name !== 'a conversion')
          expect([...unsyncedFolders], name).toEqual([]);
        unsyncedFolders.add(dirname(to));
      }
      expect([...unsyncedFolders], name).toEqual([]);
    }
  });
});

/** Starts a real writer at a step of the story, and kills it soon after it has taken so many file steps. */
async function killWriter({ location, scheme, first, fileSteps, temporary }) {
  const script = fileURLToPath(new URL('crashes/writer.js', import.meta.url));
  const NODE_OPTIONS = `--import=${new URL('crashes/tell-steps.js', import.meta.url)}`;
  const child = spawn(process.execPath, [script, location, inputs, scheme, first], {
    env: { ...process.env, NODE_OPTIONS, TMPDIR: temporary },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const delayMs = below(4);
  let told = '';
  child.stderr.on('data', (dots) => {
    if ((told += dots).length >= fileSteps) setTimeout(() => child.kill('SIGKILL'), delayMs);
  });
  // Its workers hold stderr open, so this also shows that none outlives it.
  const [lines, [, signal]] = await Promise.all([text(child.stdout), once(child, 'close')]);
  expect(told.replaceAll('.', '')).toBe('');
  return { killed: signal === 'SIGKILL', acknowledged: lines.split('\n').length - 1 };
}

test('after a real SIGKILL, what was acknowledged is there, and the step under way is done or undone', async () => {
  const temporary = temporaryFolder();
  const counts = { done: 0, undone: 0, acknowledged: 0, withIntents: 0 };
  for (let kills = 0; kills < (isLong ? 200 : 5);) {
    const scheme = ['single', 'multi'][below(2)];
    const story = stories[scheme];
    const first = below(story.length);
    const location = copyOf(story[first].start);
    // Some go on into the next step.
    const fileSteps = 1 + below(1.3 * story[first].fileSteps.length);
    const { killed, acknowledged } = await killWriter({ location, scheme, first, fileSteps, temporary });
    const step = story[first + acknowledged];
    if (killed && step) {
      counts.acknowledged += acknowledged;
      counts.withIntents += Number(
        readdirSync(location, { recursive: true }).some((key) => /^intents./.test(key)),
      );
      counts[(await expectRecovery(location, step, kills++)) ? 'done' : 'undone']++;
    }
    discard(location);
  }
  report(`Real kills: ${JSON.stringify(counts)}`);
});
