// Spark speculates only on another host, so these tests hand tickets to the executors' workers themselves.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { Coordinator } from '../../../src/cluster/coordinator.js';
import { openLink } from '../../../src/cluster/link.js';
import { makeSlide } from '../../support/make-slide.js';
import { projectRoot } from '../../support/outside.js';
import { temporaryStore } from '../../support/workspace.js';
import { filesOf, leftoversIn, tilesOf } from './compare.js';

function startWorker(...flags) {
  const child = spawn(process.execPath, [...flags, join(projectRoot, 'dist/src/cluster/executor.js')]);
  onTestFinished(() => child.kill('SIGKILL'));
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  let last = Promise.resolve();
  const attempt = (ticket) =>
    (last = last.then(() => (child.stdin.write(`${JSON.stringify(ticket)}\n`), answers.next())));
  return { child, attempt };
}

async function startCoordinator() {
  const coordinator = new Coordinator();
  await coordinator.listen({ host: '127.0.0.1', bindAddress: '127.0.0.1', port: 0 });
  onTestFinished(() => coordinator.close(new Error('The test has ended.')));
  return coordinator;
}

/** A store that leaves it to `attempt(ticket, kind)` who runs each task, and how often. */
async function storeWith(attempt) {
  const [store, coordinator] = [await temporaryStore(), await startCoordinator()];
  store.runner = {
    concurrency: 1,
    close: () => undefined,
    run(kind, input, options = {}) {
      const { ticket, task } = coordinator.open(kind, input, options);
      void attempt(ticket, kind);
      return task.output;
    },
  };
  return store;
}

export function testRepeatedAttempts() {
  const settings = { id: 'slide', codec: 'png' };
  let prepared;
  const prepare = () =>
    (prepared ??= (async () => {
      const [path, local] = [await makeSlide({ width: 1500, height: 1100 }), await temporaryStore()];
      await local.ingest(path, settings);
      return { path, expected: await tilesOf(local, 'slide') };
    })());

  test('every task attempted twice at once gives the tiles of a local run, and leaves nothing behind', async () => {
    const { path, expected } = await prepare();
    const workers = [startWorker(), startWorker()];
    const attempts = [];
    const store = await storeWith((ticket) => attempts.push(...workers.map((each) => each.attempt(ticket))));
    await store.ingest(path, settings);
    await Promise.all(attempts);
    expect(await tilesOf(store, 'slide')).toEqual(expected);
    expect(leftoversIn(store.location)).toEqual([]);
    expect((await store.verify()).problems).toEqual([]);
  });

  test.each(['renderTiles', 'writeSlide'])(
    'a straggler that froze in %s, and wakes after its slide was committed and removed, changes no file',
    async (frozenKind) => {
      const { path, expected } = await prepare();
      const straggler = startWorker(
        '--import',
        join(projectRoot, 'test/src/cluster/freeze-before-rename.js'),
      );
      const other = startWorker();
      let straggling;
      const store = await storeWith(async (ticket, kind) => {
        if (kind !== frozenKind || straggling) return other.attempt(ticket);
        straggling = straggler.attempt(ticket);
        await once(straggler.child.stderr, 'data');
        return other.attempt(ticket);
      });
      await store.ingest(path, settings);
      expect(await tilesOf(store, 'slide')).toEqual(expected);
      expect(leftoversIn(store.location)).toEqual([]);

      await store.remove('slide');
      const before = filesOf(store.location);
      straggler.child.kill('SIGCONT');
      await straggling;
      expect(filesOf(store.location)).toEqual(before);
    },
  );

  test("a worker that doesn't see the store says so, and writes nothing in its place", async () => {
    const { path } = await prepare();
    const worker = startWorker();
    const store = await storeWith((ticket, kind) => {
      if (kind === 'renderTiles')
        renameSync(join(store.location, 'store.json'), join(store.location, 'hidden'));
      return worker.attempt(ticket);
    });
    const { results } = await store.ingest(path, settings);
    expect(results[0].error.message).toContain(`doesn't see the store at ${store.location}. Mount it`);
    expect(leftoversIn(store.location)).toEqual([]);
  });

  test("a connection without the run's key is refused", async () => {
    const { ticket, task } = (await startCoordinator()).open('drawMatrices', {}, {});
    task.output.catch(() => undefined);
    await expect(openLink({ ...ticket, secret: '00'.repeat(32) })).rejects.toThrow();
    (await openLink(ticket)).end();
  });
}
