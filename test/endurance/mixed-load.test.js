// Tiles, SQL, search, ingest and removal at once, against two server processes that ask for a token.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { median } from '../../bench/measure.js';
import { seededRandom } from '../../indexer/seeded-random.js';
import { isLong, seed } from '../support/length.js';
import { parseMetrics, residentBytes, startServer } from '../support/monitoring.js';
import { patchesFrom } from '../support/search.js';
import { temporaryStore } from '../support/workspace.js';
import { clients, Load } from './load/clients.js';
import { DIMENSION, makeScan, SlideHistory, vectorOf } from './load/slides.js';

const SECONDS = Number(process.env.TILEHOUSE_TEST_LOAD_SECONDS ?? (isLong ? 600 : 3));
/** However slow the machine, every client makes so many rounds. */
const LEAST_ROUNDS = 3;
const ROWS = isLong ? 30_000 : 500;
const MEGABYTE = 2 ** 20;
/** How far the last quarter's median may lie above the second's. The first is for warming up. */
const GROWTH = { share: 0.1, megabytes: 10 };

async function prepare() {
  const store = await temporaryStore();
  const slides = [];
  for (const [n, id] of ['a.tif', 'b.tif', 'replaced.tif'].entries())
    slides.push(new SlideHistory(id, await makeScan(store, id, n)));
  const vectors = new Float32Array(ROWS * DIMENSION);
  for (let row = 0; row < ROWS; row++) vectors.set(vectorOf(row, 0), row * DIMENSION);
  await store.features.create('set', { dimension: DIMENSION, patchSize: 10 });
  await store.features.write('set', 'a.tif', { patches: patchesFrom(0, ROWS), vectors });
  const { token } = await store.tokens.create('load', { scope: 'write' });
  const server = await startServer(store, ['--workers', '2']);
  const load = new Load({
    url: server.url,
    token,
    random: seededRandom(seed),
    scans: slides.map(({ current }) => current),
    steady: slides.slice(0, 2),
    replaced: slides[2],
    rows: ROWS,
  });
  return { store, server, load };
}

function byQuarter(values) {
  const edge = (n) => (n * values.length) / 4;
  return [0, 1, 2, 3].map((n) =>
    Math.round(median(values.slice(Math.floor(edge(n)), Math.ceil(edge(n + 1)))) / MEGABYTE),
  );
}

test('a mixed load ends with no wrong byte, no unexplained failure and level memory', async () => {
  const { store, server, load } = await prepare();
  const metrics = async () => parseMetrics(String(await load.expect(200, 'metrics', '/metrics')));
  const memory = { 'all processes': [], 'server processes': [], 'their heaps': [] };
  const measure = async () => {
    const now = await metrics();
    memory['all processes'].push(await residentBytes(server.child.pid));
    memory['server processes'].push(now.process_resident_memory_bytes);
    memory['their heaps'].push(now.nodejs_heap_size_used_bytes);
  };

  const faults = [];
  const endMs = performance.now() + 1000 * SECONDS;
  const run = async ({ round, restMs }) => {
    for (let n = 0; faults.length < 10 && (n < LEAST_ROUNDS || performance.now() < endMs); n++) {
      await round(load).catch((error) => faults.push(error.message));
      if (restMs) await sleep(restMs);
    }
  };
  const all = [...clients, { round: measure, count: 1, restMs: 1000 }];
  await Promise.all(all.flatMap((client) => Array.from({ length: client.count }, () => run(client))));

  const quarters = Object.entries(memory).map(([name, values]) => [name, byQuarter(values)]);
  console.log(
    [
      `Mixed load of ${SECONDS} s, seed ${seed}. Answers by status:`,
      ...Object.entries(load.counts).map(([kind, counts]) => `  ${kind}: ${JSON.stringify(counts)}`),
      `${Math.round(load.checkedBytes / MEGABYTE)} MB compared, ${faults.length} faults, ` +
        `${load.overtaken} requests overtaken by a writer. Median MB in each quarter:`,
      ...quarters.map(([name, medians]) => `  ${name}: ${medians.join(', ')}`),
    ].join('\n'),
  );
  expect.soft(faults).toEqual([]);
  if (isLong) {
    for (const [name, [, early, , late]] of quarters)
      expect.soft(late, name).toBeLessThan(early * (1 + GROWTH.share) + GROWTH.megabytes);
  }

  // The one request under way is that for the metrics.
  await expect.poll(metrics, { timeout: 30_000 }).toMatchObject({ tilehouse_http_requests_in_flight: 1 });
  const last = await metrics();
  expect(Object.keys(last).filter((name) => name.includes('status="5'))).toEqual([]);
  expect(last).toMatchObject({ tilehouse_server_deaths_total: 0, tilehouse_worker_crashes_total: 0 });
  server.child.kill('SIGTERM');
  expect(await server.closed).toEqual([0, null]);
  const isExplained = ({ level, err }) => level === 'info' || err?.type === 'ConflictError';
  expect(server.log.filter((line) => !isExplained(line))).toEqual([]);

  const stored = load.slides.filter(({ current }) => current).map(({ id }) => id);
  expect((await store.listSlides()).map(({ fileID }) => fileID).sort()).toEqual(stored.sort());
  expect(await store.verify()).toMatchObject({ ok: true });
});
