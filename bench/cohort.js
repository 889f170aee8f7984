// What a server costs as its store grows, and a GROUP BY over all tiles against DuckDB on one compact file.
import assert from 'node:assert';
import { readFileSync, rmSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { interleaved, msOf, spread, times, whileServing } from './measure.js';
import { post, rowsOf } from './requests.js';
import { addCopies, ingestUpTo } from './small-slides.js';

const GROUPINGS = { slide: 'fileID', level: 'imageLevel' };

const residentMB = ({ pid }) => /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1000;
const counted = (count) => count.toLocaleString('en-US');

async function startingRows(store, slides) {
  const visit = () => {
    const start = performance.now();
    return whileServing(store, (_url, child) => [(performance.now() - start) / 1000, residentMB(child)]);
  };
  const { visits } = await interleaved(3, { visits: visit });
  const [seconds, megabytes] = [0, 1].map((at) => visits.map((figures) => figures[at]));
  return [
    [
      `Ready to serve ${counted(slides)} slides`,
      `${spread(seconds, 's')}, in ${spread(megabytes, 'MB')}`,
      '',
      '',
    ],
  ];
}

async function groupingRows(store, compact) {
  const duckdb = await (await DuckDBInstance.create()).connect();
  await duckdb.run(`
    SET parquet_metadata_cache = true;
    COPY (FROM read_parquet('${store}/index/*/*.parquet', hive_partitioning = false)) TO '${compact}';
    CREATE VIEW tiles AS FROM '${compact}'`);
  return whileServing(store, async (url) => {
    const agent = new Agent({ keepAlive: true });
    const rows = [];
    const queryBy = (column) =>
      `SELECT ${column}, count(*)::INT AS tiles, round(avg(tissue), 6) AS tissue FROM tiles GROUP BY 1 ORDER BY 1`;
    const early = [];
    while (early.length < 5) early.push((await msOf(() => rowsOf(url, queryBy('imageLevel'), agent))) / 1000);
    for (const [noun, column] of Object.entries(GROUPINGS)) {
      const query = queryBy(column);
      const expected = (await duckdb.runAndReadAll(query)).getRowObjects();
      assert.deepEqual(await rowsOf(url, query, agent), expected);
      const { ours, peer } = await interleaved(9, {
        ours: () => msOf(() => post(`${url}/v1/sql`, query, agent)),
        peer: () => msOf(async () => (await duckdb.runAndReadAll(query)).getRows()),
      });
      rows.push([
        `Their ${counted(expected.reduce((sum, { tiles }) => sum + tiles, 0))} tiles, grouped by ${noun}`,
        spread(ours, 'ms'),
        `DuckDB on one compact file: ${spread(peer, 'ms')}`,
        `${times(ours, peer)} the time`,
      ]);
    }
    agent.destroy();
    const first = early.map((seconds) => seconds.toPrecision(2)).join(', ');
    return [...rows, ['The first five such queries, which make the bundles', `${first} s`, '', '']];
  });
}

export async function cohort({ folder }) {
  const store = join(folder, 'cohort-of-copies');
  await ingestUpTo(folder, store, 1);
  await addCopies(store, { from: 1, to: 10_000, originals: 1 });
  const rows = [
    ...(await startingRows(store, 10_000)),
    ...(await groupingRows(store, join(store, 'compact.parquet'))),
  ];
  await addCopies(store, { from: 10_000, to: 100_000, originals: 1, ownIndex: false });
  rows.push(...(await startingRows(store, 100_000)));
  rmSync(store, { recursive: true });
  return rows;
}
