// Takes the story's steps undisturbed, and judges a disturbed one against that.
import { cpSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { openStore } from '../../../src/index.js';
import { tasks } from '../../../src/jobs/tasks.js';
import { temporaryFolder } from '../../support/workspace.js';
import { interceptFileSteps } from './file-steps.js';
import { contentOf, entriesOf, leftoversOf, tilesSeenFromOutside } from './inspect.js';
import { storyOf } from './story.js';

const copies = temporaryFolder();
let copyCount = 0;

export function copyOf(location) {
  const copy = join(copies, String(copyCount++));
  cpSync(location, copy, { recursive: true });
  return copy;
}

export const discard = (location) => rmSync(location, { recursive: true });

/** Tasks run on this thread, where their calls can be intercepted. */
export async function withStore(location, options, use) {
  const store = await openStore(location, options);
  store.runner = {
    concurrency: 2,
    run: (kind, input, { signal = new AbortController().signal } = {}) =>
      tasks[kind](structuredClone(input), { signal, progress: () => undefined }),
    close: () => undefined,
  };
  try {
    return await use(store);
  } finally {
    await store.close();
  }
}

/** Runs `act`, and calls `onStep` before each of its file steps, while no other is under way. */
export async function withFileSteps(onStep, act) {
  let last = Promise.resolve();
  const stop = interceptFileSteps((step, proceed) => {
    const done = last.then(() => onStep(step)).then(proceed);
    last = done.catch(() => undefined);
    return done;
  });
  try {
    return await act();
  } finally {
    stop();
  }
}

/**
 * Each step of the story, with a copy of the store from before it, the content before and after, and its file steps.
 * With `keepWrecks`, also a copy of each state of the disk on the way: what a kill at that moment would leave.
 */
export async function rehearse(inputs, scheme, { keepWrecks = false } = {}) {
  const location = join(temporaryFolder(), 'store');
  mkdirSync(location);
  const steps = [];
  for (const { name, run } of storyOf(inputs, scheme)) {
    const options = steps.length === 0 ? { scheme } : {};
    const step = { name, run, options, start: copyOf(location), before: steps.at(-1)?.after ?? {} };
    const [fileSteps, wrecks] = [[], []];
    let lastEntries;
    const onStep = (fileStep) => {
      const wasWritten = fileSteps.at(-1)?.call === 'write';
      fileSteps.push(fileStep);
      if (!keepWrecks) return;
      const entries = entriesOf(location).join();
      if (wasWritten || entries !== lastEntries) wrecks.push(copyOf(location));
      lastEntries = entries;
    };
    await withStore(location, options, async (store) => {
      await withFileSteps(onStep, () => run(store));
      steps.push({ ...step, after: await contentOf(store), fileSteps, wrecks });
    });
  }
  return steps;
}

/** The disk holds only what the manifests name, `verify` passes, and another program sees each tile once. */
export async function expectAtRest(store, content, where) {
  expect(leftoversOf(store.location), where).toEqual([]);
  if (await store.layout()) expect((await store.verify()).problems, where).toEqual([]);
  const slides = Object.entries(content).filter(([name]) => name.startsWith('slide '));
  expect(await tilesSeenFromOutside(store.location), where).toEqual(Object.fromEntries(slides));
}

const recoveries = [
  (store) => store.features.create('unrelated', { dimension: 1 }),
  async (store) => ((await store.layout()) ? store.verify({ repair: true }) : recoveries[0](store)),
];

/** Checks what an interrupted step left, before and after recovery. Answers whether the step took effect. */
export function expectRecovery(location, { name, run, before, after, options }, turn) {
  const where = `${name}, case ${turn}`;
  return withStore(location, options, async (store) => {
    const found = await contentOf(store);
    for (const item of Object.keys({ ...before, ...after, ...found }))
      expect([before[item], after[item]], `${where}: ${item}`).toContainEqual(found[item]);

    await recoveries[turn % 2](store);
    const content = await contentOf(store);
    expect([before, after], where).toContainEqual(content);
    // Whichever way a slide had gone, recovery doesn't turn it back.
    expect(content['slide a'], where).toEqual(found['slide a']);
    await expectAtRest(store, content, where);

    const isUndone = JSON.stringify(content) === JSON.stringify(before);
    if (isUndone && turn % 4 === 0) {
      await run(store);
      expect(await contentOf(store), where).toEqual(after);
    }
    return !isUndone;
  });
}
