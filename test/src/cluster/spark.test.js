// All that needs a Spark cluster shares this one: a standalone master, and two workers of one core.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { sampleRuns } from '../../../datasets/reconstructions.js';
import { smallJvm } from '../../../scripts/services/installs.js';
import { freePort } from '../../../scripts/services/processes.js';
import { InputError } from '../../../src/index.js';
import { imageFolder } from '../../support/image-sets.js';
import { makeSlide } from '../../support/make-slide.js';
import { pythonPath, testWith } from '../../support/outside.js';
import { forThisFile, startSpark } from '../../support/services.js';
import {
  folderOf,
  runCommand,
  startCommand,
  temporaryFolder,
  temporaryStore,
} from '../../support/workspace.js';
import { leftoversIn, tilesOf } from './compare.js';
import { testRanksOnSpark } from './ranks-on-spark.js';
import { testRepeatedAttempts } from './repeated-attempts.js';
import { testSqlOnSpark } from './sql-on-spark.js';

const onSpark = testWith('spark');
const startCluster = forThisFile(startSpark);
const conf = {
  'spark.cores.max': 2,
  'spark.ui.enabled': false,
  'spark.executor.memory': '512m',
  'spark.driver.extraJavaOptions': smallJvm.join(' '),
};

let shared;
/** The cluster, a store that runs its tasks there, and one that doesn't. The first holds all the cores from now on. */
const setting = () =>
  (shared ??= (async () => {
    const cluster = await startCluster();
    Object.assign(process.env, cluster.env);
    const spark = await temporaryStore({ spark: { master: cluster.master, conf } });
    return { cluster, spark, local: await temporaryStore() };
  })());

/** What `work` gives on Spark, and what it gives locally. */
async function onBoth(work) {
  const { spark, local } = await setting();
  return [await work(spark), await work(local)];
}

/** The processes under the cluster's workers whose command line holds `text`. */
function processesIn({ workers }, text) {
  const table = execFileSync('ps', ['-ww', '-eo', 'pid=,ppid=,args='], {
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
  });
  const rows = [...table.matchAll(/^ *(\d+) +(\d+) (.*)$/gm)];
  const under = (parent) => rows.filter((row) => row[2] === parent).flatMap((row) => [row, ...under(row[1])]);
  return workers
    .flatMap(({ pid }) => under(String(pid)))
    .flatMap((row) => (row[3].includes(text) ? Number(row[1]) : []));
}
const nodeWorkersIn = (cluster) => processesIn(cluster, 'cluster/executor.js');
const executorsIn = (cluster) => processesIn(cluster, 'CoarseGrainedExecutorBackend');

/** How many second attempts the executors' own logs show. */
const retriesIn = ({ folder }) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('stderr'))
    .flatMap((name) => readFileSync(join(folder, name), 'utf8').match(/Running task 0\.1 /g) ?? []).length;

describe('the command', () => {
  const matrices = (flags, env) =>
    runCommand(
      ['matrices', '--size', '8', '--count', '1', '--id', 'a', '--store', temporaryFolder(), ...flags],
      {
        env: { ...process.env, PYSPARK_DRIVER_PYTHON: '', ...env },
      },
    );

  test.each([
    [['--spark', 'host:7077'], '"host:7077" is not a Spark master. Give spark://HOST:PORT'],
    [['--spark-conf', 'spark.cores.max=1'], '--spark-conf needs --spark'],
    [['--spark', 'local', '--spark-conf', 'cores'], 'It must be a name and a value'],
    [['--spark', 'local', '--spark-conf', 'cores=1'], '"cores" is not a Spark setting'],
  ])('refuses %j', async (flags, message) => {
    expect(await matrices(flags)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  });

  test('says at once that no master answers', async () => {
    const master = `spark://127.0.0.1:${await freePort()}`;
    expect(await matrices(['--spark', master])).toMatchObject({
      code: 1,
      stderr: `No Spark master answers at ${master}. Check the address, and that it is running.\n`,
    });
  });

  test('says how to name a Python', async () => {
    const { stderr } = await matrices(['--spark', 'local'], {
      PYSPARK_PYTHON: join(temporaryFolder(), 'none'),
    });
    expect(stderr).toMatch(/^--spark needs Python, .* in PYSPARK_PYTHON\.\n$/);
  });

  testWith('python')('says how to get pyspark', async () => {
    const bare = temporaryFolder();
    execFileSync(pythonPath, ['-m', 'venv', '--without-pip', bare]);
    const env = { PYSPARK_PYTHON: join(bare, 'bin/python'), SPARK_HOME: '', PYTHONPATH: '' };
    expect((await matrices(['--spark', 'local'], env)).stderr).toMatch(
      /^--spark needs pyspark, .*pip install pyspark.*\n$/,
    );
  });

  onSpark(
    'names a bad file, stores a good one, and at Ctrl-C leaves no file or process of the next',
    async () => {
      const cluster = await startCluster();
      const folder = folderOf({ 'a.tif': 'not a slide' });
      await makeSlide({ folder, name: 'b.tif' });
      await makeSlide({ folder, name: 'c.tif', width: 6000, height: 4000, tileSize: 256 });
      const settings = Object.entries({ ...conf, 'spark.cores.max': 1 });
      const flags = [
        '--spark',
        cluster.master,
        ...settings.flatMap((pair) => ['--spark-conf', pair.join('=')]),
      ];
      const child = startCommand(
        ['ingest', 'a.tif', 'b.tif', 'c.tif', '--codec', 'png', '--store', 'store', ...flags],
        {
          cwd: folder,
          env: { ...process.env, ...cluster.env },
          detached: true,
        },
      );
      let stderr = '';
      child.stderr.on('data', (text) => (stderr += text));
      const closed = once(child, 'close');
      const isRendering = () =>
        stderr.includes('ingested') &&
        existsSync(join(folder, 'store/scratch')) &&
        readdirSync(join(folder, 'store/scratch')).length > 0;
      await vi.waitUntil(() => child.exitCode !== null || isRendering(), { timeout: 300_000, interval: 20 });
      expect(nodeWorkersIn(cluster), stderr).toHaveLength(1);
      process.kill(-child.pid, 'SIGINT');

      expect((await closed)[0]).toBe(1);
      const local = await runCommand(['ingest', 'a.tif', '--store', temporaryFolder()], { cwd: folder });
      expect(stderr.split('\n').filter((line) => !/^\d+%/.test(line))).toEqual([
        local.stderr.trim(),
        expect.stringMatching(/^ingested {2}b\.tif/),
        expect.stringMatching(/^Interrupted\./),
        '',
      ]);
      const store = await temporaryStore({ location: join(folder, 'store') });
      expect((await store.listSlides()).map(({ fileID }) => fileID)).toEqual(['b.tif']);
      expect(leftoversIn(store.location)).toEqual([]);
      await vi.waitFor(() => expect([...executorsIn(cluster), ...nodeWorkersIn(cluster)]).toEqual([]), {
        timeout: 30_000,
        interval: 250,
      });
    },
  );
});

describe('results on two executors equal the local ones', () => {
  onSpark('tiles, whether copied or rendered, and their features', async () => {
    const path = await makeSlide({ width: 1800, height: 1300 });
    const [spark, local] = await onBoth(async (store) => {
      await store.ingest(path, { id: 'copied', fillLevels: true });
      await store.ingest(path, { id: 'rendered', tileSize: 200, codec: 'png' });
      await store.features.extract('set', { size: 64, mpp: null, minTissue: 0 });
      const { rows } = await store.sql('SELECT * FROM features."set" ORDER BY ALL');
      return [await tilesOf(store, 'copied'), await tilesOf(store, 'rendered'), rows];
    });
    expect(Math.min(...local.map(({ length }) => length))).toBeGreaterThan(60);
    expect(spark).toEqual(local);
  });

  onSpark('an image set that is named by a relative path', async () => {
    const paths = Array.from({ length: 200 }, (_, at) => `${at % 2 ? 'sick' : 'well'}/${at}.png`);
    const folder = relative('.', await imageFolder(paths));
    const [spark, local] = await onBoth(async (store) => {
      await store.images.import(folder, { id: 'images' });
      return [await store.images.rows('images'), await store.images.read('images', 199)];
    });
    expect(local[0]).toHaveLength(200);
    expect(spark).toEqual(local);
  });

  for (const { id, make } of sampleRuns.filter((sample) => sample.id !== 'demo-ptycho')) {
    onSpark(id, async () => {
      const [spark, local] = await onBoth(async (store) => {
        await make(store, temporaryFolder(), { id });
        return (await store.reconstructions.read(id)).values;
      });
      const most = (of) => local.reduce((max, value, at) => Math.max(max, Math.abs(of(value, at))), 0);
      expect(spark).toHaveLength(local.length);
      expect(most((value, at) => value - spark[at]) / most((value) => value)).toBeLessThan(1e-6);
    });
  }

  onSpark('matrices, with progress, on workers that stay', async () => {
    const { cluster } = await setting();
    const workers = nodeWorkersIn(cluster);
    const [spark, local] = await onBoth(async (store) => {
      const shares = [];
      const options = { width: 128, height: 128, count: 9000, onProgress: (share) => shares.push(share) };
      const { drawn, correlation } = await store.matrices.generate('masks', options);
      expect(shares.filter((share) => share > 0 && share < 1).length).toBeGreaterThan(2);
      return { drawn, correlation, bits: Buffer.from(await store.matrices.read('masks')).toString('base64') };
    });
    expect(spark).toEqual(local);
    expect(workers).toHaveLength(2);
    expect(nodeWorkersIn(cluster)).toEqual(workers);
  });
});

describe('SQL', () => testSqlOnSpark(setting));

describe('ranks', () => testRanksOnSpark(setting));

describe('failures', () => {
  let large;
  /** Ingests a slide on Spark, and calls `act` once it is well under way. */
  async function ingestWith(act, options) {
    const { spark } = await setting();
    large ??= await makeSlide({ width: 5000, height: 3500, tileSize: 256 });
    let acted = false;
    const onProgress = ({ doneBytes, totalBytes }) => {
      if (!acted && doneBytes > 0.2 * totalBytes) acted = (act(), true);
    };
    return (await spark.ingest(large, { id: 'large', codec: 'png', onProgress, ...options })).results[0];
  }

  onSpark('bad input gives the local error, and is not tried again', async () => {
    const inputs = join(temporaryFolder(), 'tilts.npy');
    writeFileSync(inputs, 'not an array');
    const { cluster } = await setting();
    const retries = retriesIn(cluster);
    const [spark, local] = await onBoth((store) =>
      store.reconstructions.run('tomo', { id: 'bad', inputs }).catch((error) => error),
    );
    expect(spark).toBeInstanceOf(InputError);
    expect(spark.message).toBe(local.message);
    expect(retriesIn(cluster)).toBe(retries);
  });

  onSpark('a decoder that crashes fails its slide, and is not tried again', async () => {
    const { cluster, spark } = await setting();
    const retries = retriesIn(cluster);
    const { error } = await ingestWith(() =>
      nodeWorkersIn(cluster).forEach((pid) => process.kill(pid, 'SIGUSR2')),
    );
    expect(error.message).toContain('its decoder crashed (SIGUSR2)');
    expect(retriesIn(cluster)).toBe(retries);
    expect(leftoversIn(spark.location)).toEqual([]);
  });

  onSpark('with an executor killed midway, the tiles are the local ones', async () => {
    const { cluster, spark, local } = await setting();
    const retries = retriesIn(cluster);
    const { status } = await ingestWith(() => {
      const executor = executorsIn(cluster).find((pid) => nodeWorkersIn({ workers: [{ pid }] }).length > 0);
      process.kill(executor, 'SIGKILL');
    });
    expect(status).toBe('ingested');
    expect(retriesIn(cluster)).toBeGreaterThan(retries);
    await local.ingest(large, { id: 'large', codec: 'png' });
    expect(await tilesOf(spark, 'large')).toEqual(await tilesOf(local, 'large'));
    expect(leftoversIn(spark.location)).toEqual([]);
    expect((await spark.verify()).problems).toEqual([]);
  });
});

describe('repeated attempts', testRepeatedAttempts);
