// Ptychography's ranks in a barrier stage. These tests share the cluster of the file that calls them.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { writeSampleScan } from '../../../datasets/ptycho/sample-scan.js';
import { testWith } from '../../support/outside.js';
import { temporaryFolder } from '../../support/workspace.js';

const onSpark = testWith('spark', 'mpich');

/** The ranks among the descendants of a cluster's workers, each with its executor. */
function ranksIn({ workers }) {
  const table = execFileSync('ps', ['-eo', 'pid=,ppid='], { encoding: 'utf8' }).trim().split('\n');
  const pairs = table.map((line) => line.trim().split(/\s+/).map(Number));
  const children = (of) => pairs.flatMap(([pid, parent]) => (parent === of ? pid : []));
  const family = (pid) => [pid, ...children(pid).flatMap(family)];
  const hasMpi = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/maps`, 'utf8').includes('libmpi');
    } catch {
      return false;
    }
  };
  return workers
    .flatMap(({ pid }) => children(pid))
    .flatMap((executor) =>
      family(executor)
        .filter(hasMpi)
        .map((pid) => ({ pid, executor })),
    );
}

/** `setting` gives a `cluster` of two slots, and a `local` and a `spark` handle on stores. */
export function testRanksOnSpark(setting) {
  const inputs = join(temporaryFolder(), 'scan.npz');
  let expected;

  async function run(store, id, options) {
    await store.reconstructions.run('ptycho', { id, inputs, iterations: 100, replace: true, ...options });
    return (await store.reconstructions.read(id)).values;
  }

  async function prepare() {
    const { local, ...rest } = await setting();
    expected ??= await writeSampleScan(inputs).then(() => run(local, 'threads', { workers: 2 }));
    return rest;
  }

  function expectAsLocal(values) {
    const gap = expected.reduce((most, value, at) => Math.max(most, Math.abs(value - values[at])), 0);
    expect(values).toHaveLength(expected.length);
    expect(gap).toBeLessThan(1e-5);
  }

  /** An `onProgress` that acts once, while both ranks iterate. */
  function midway(cluster, act) {
    const onProgress = (share) => {
      if (onProgress.ranks || share <= 0 || share >= 1) return;
      const ranks = ranksIn(cluster);
      if (ranks.length === 2) act((onProgress.ranks = ranks));
    };
    return onProgress;
  }

  const noRankIsLeft = (cluster) => vi.waitFor(() => expect(ranksIn(cluster)).toEqual([]), 10_000);

  onSpark('ranks on two executors sum through MPICH, and give the result of threads', async () => {
    const { cluster, spark } = await prepare();
    const onProgress = midway(cluster, () => undefined);
    expectAsLocal(await run(spark, 'mpi', { onProgress }));
    expect(new Set(onProgress.ranks.map(({ executor }) => executor)).size).toBe(2);
    await noRankIsLeft(cluster);
  });

  onSpark('more ranks than slots are refused', async () => {
    const { spark } = await prepare();
    await expect(run(spark, 'many', { workers: 3 })).rejects.toThrow(
      '3 ranks must all run at once, and Spark has 2 slots. Lower --workers',
    );
  });

  onSpark('a cancelled run ends its ranks and stores nothing', async () => {
    const { cluster, spark } = await prepare();
    const cancel = new AbortController();
    const onProgress = midway(cluster, () => cancel.abort());
    await expect(
      run(spark, 'cancelled', { iterations: 1e6, signal: cancel.signal, onProgress }),
    ).rejects.toThrow(/abort/);
    await noRankIsLeft(cluster);
    await expect(spark.reconstructions.info('cancelled')).rejects.toThrow(/no reconstruction/);
  });

  for (const [victim, name] of [
    ['pid', 'a rank'],
    ['executor', 'an executor'],
  ]) {
    onSpark(`the ranks start again when ${name} is killed midway`, async () => {
      const { cluster, spark } = await prepare();
      const onProgress = midway(cluster, (ranks) => process.kill(ranks[0][victim], 'SIGKILL'));
      expectAsLocal(await run(spark, victim, { workers: 2, onProgress }));
      expect(onProgress.ranks).toHaveLength(2);
      await noRankIsLeft(cluster);
      expect((await spark.verify()).problems).toEqual([]);
    });
  }
}
