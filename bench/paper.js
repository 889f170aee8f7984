// The slide paper's experiment: 100 random queries for 1, 2, 4 and 8 tiles, on 20, 40 and 80 slides, in each scheme and
// format. Ours are over HTTP, and Spark SQL's in its own driver, on the same files. Every answer is compared.
import assert from 'node:assert';
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { unzipSync } from 'fflate';
import { median, peerCommand, seededRandom, spread, times, warm, whileServing } from './measure.js';
import { plotQueries } from './plot.js';
import { timedPosts } from './requests.js';
import { ingestUpTo, randomQueries } from './small-slides.js';

const QUERIES = Number(process.env.TILEHOUSE_BENCH_QUERIES ?? 100);
const SLIDE_COUNTS = [20, 40, 80];
const TILE_COUNTS = [1, 2, 4, 8];
const LAYOUTS = [
  { name: 'Singletable, Parquet', scheme: 'single', format: 'parquet' },
  { name: 'Singletable, ORC', scheme: 'single', format: 'orc' },
  { name: 'Multitable, Parquet', scheme: 'multi', format: 'parquet' },
  { name: 'Multitable, ORC', scheme: 'multi', format: 'orc' },
];

const askOurs = (url, queries) => timedPosts(`${url}/v1/sql?format=zip`, queries);

const digestOf = ({ body }) =>
  createHash('sha256')
    .update(Buffer.concat(Object.values(unzipSync(body))))
    .digest('hex');

async function measureLayout(folder, askSpark, { name, scheme, format }) {
  const store = join(folder, 'paper-store');
  const points = [];
  for (const slides of SLIDE_COUNTS) {
    await ingestUpTo(folder, store, slides, ['--scheme', scheme, '--format', format]);
    const randomQuery = await randomQueries(store, seededRandom(slides));
    const queriesOf = (count, tiles) =>
      Array.from({ length: count }, () => randomQuery(slides, tiles, scheme));
    await askSpark({ store, scheme, format });
    await askSpark({ queries: queriesOf(slides === SLIDE_COUNTS[0] ? QUERIES : 10, 8) });
    await whileServing(store, async (url) => {
      for (let round = 0; round < 30; round++) await askOurs(url, queriesOf(QUERIES, 8));
      for (const tiles of TILE_COUNTS) {
        const queries = queriesOf(QUERIES, tiles);
        warm(store);
        const ours = await askOurs(url, queries);
        const spark = await askSpark({ queries });
        assert.deepEqual(
          ours.map(digestOf),
          spark.map(({ digest }) => digest),
        );
        points.push({
          name,
          slides,
          tiles,
          ours: ours.map(({ ms }) => ms),
          spark: spark.map(({ ms }) => ms),
        });
      }
    });
  }
  rmSync(store, { recursive: true });
  return points;
}

export async function paper({ folder, savePicture }) {
  const [python, ...script] = peerCommand('paper');
  const peer = spawn(python, script, { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface(peer.stdout)[Symbol.asyncIterator]();
  const askSpark = async (request) => {
    peer.stdin.write(`${JSON.stringify(request)}\n`);
    return JSON.parse((await lines.next()).value);
  };
  const points = [];
  try {
    for (const layout of LAYOUTS) points.push(...(await measureLayout(folder, askSpark, layout)));
  } finally {
    peer.stdin.end();
  }
  savePicture(
    'tile-queries.svg',
    plotQueries(points.map((point) => ({ ...point, ours: median(point.ours), spark: median(point.spark) }))),
  );
  return points
    .filter(({ slides, tiles }) => slides === SLIDE_COUNTS.at(-1) && tiles === TILE_COUNTS.at(-1))
    .map(({ name, ours, spark }) => [
      `8 tiles, 80 slides, ${name}`,
      spread(ours, 'ms'),
      `Spark SQL: ${spread(spark, 'ms')}`,
      `${times(spark, ours)} as fast`,
    ]);
}
