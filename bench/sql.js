// Eight neighbouring tiles by SQL: ours over HTTP, against DuckDB in this process on the same tile files.
import assert from 'node:assert';
import { Agent, request } from 'node:http';
import { DuckDBInstance } from '@duckdb/node-api';
import { unzipSync } from 'fflate';
import { interleaved, median, seededRandom, spread, whileServing } from './measure.js';

const QUERIES = 200;
/** What it takes for V8 to compile the server and this client. */
const WARMING_QUERIES = 3000;

export function post(url, body, agent) {
  return new Promise((resolve, reject) => {
    const sending = request(url, { method: 'POST', agent }, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
      response.on('end', () =>
        response.statusCode === 200 ? resolve(chunks) : reject(new Error(chunks.join(''))),
      );
    });
    sending.on('error', reject).end(body);
  });
}

export async function sql({ store, fileID }) {
  const duckdb = await (await DuckDBInstance.create()).connect();
  await duckdb.run(`
    SET parquet_metadata_cache = true;
    CREATE VIEW tiles AS FROM read_parquet('${store.replaceAll("'", "''")}/tiles/*/*/*.parquet', hive_partitioning = true)`);
  const level = `fileID='${fileID}' AND imageLevel=0`;
  const keys = (
    await duckdb.runAndReadAll(`SELECT tileIndex FROM tiles WHERE ${level} ORDER BY 1`)
  ).getColumns()[0];
  const starts = keys.filter((key, at) => keys[at + 7] === key + 7n);
  const queryFrom = (from) =>
    `SELECT tileBytes FROM tiles WHERE ${level} AND tileIndex BETWEEN ${from} AND ${from + 7n}`;
  const theirs = async (query) =>
    (await duckdb.runAndReadAll(query)).getColumns()[0].map((blob) => blob.bytes);

  return whileServing(store, async (url) => {
    const agent = new Agent({ keepAlive: true });
    const ours = (query) => post(`${url}/v1/sql?format=zip`, query, agent);
    for (const query of starts.filter((_, at) => at % 2000 === 0).map(queryFrom)) {
      const asHex = (tiles) => tiles.map((tile) => Buffer.from(tile).toString('hex'));
      assert.deepEqual(
        asHex(Object.values(unzipSync(Buffer.concat(await ours(query))))),
        asHex(await theirs(query)),
      );
    }
    const meanMs = (answer) => {
      // Each side gets the same queries, and no query twice.
      const random = seededRandom();
      return async () => {
        const start = performance.now();
        for (let count = 0; count < QUERIES; count++)
          await answer(queryFrom(starts[Math.floor(random() * starts.length)]));
        return (performance.now() - start) / QUERIES;
      };
    };
    for (const from of starts.slice(0, WARMING_QUERIES)) await ours(queryFrom(from));
    const times = await interleaved(7, { duckdb: meanMs(theirs), ours: meanMs(ours) });
    agent.destroy();
    const ratio = `${(median(times.duckdb) / median(times.ours)).toFixed(1)}× as fast`;
    return [
      [
        '8-tile SQL query over HTTP',
        spread(times.ours, 'ms'),
        `DuckDB: ${spread(times.duckdb, 'ms')}`,
        ratio,
      ],
    ];
  });
}
