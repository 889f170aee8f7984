// Eight neighbouring tiles by SQL, one query at a time: ours over HTTP, against DuckDB in this process on the same files.
import assert from 'node:assert';
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { unzipSync } from 'fflate';
import { interleaved, msOf, seededRandom, spread, times, warm, whileServing } from './measure.js';
import { post, randomLoad } from './requests.js';
import { addCopies, ingestUpTo, randomQueries } from './small-slides.js';

const SLIDES = 80;
const ROUTE = '/v1/sql?format=zip';
const PEER_QUERIES = 100;

export async function sql({ folder }) {
  const [store, larger] = ['80-slides', '800-slides'].map((name) => join(folder, name));
  await ingestUpTo(folder, store, SLIDES);
  cpSync(store, larger, { recursive: true });
  await addCopies(larger, { from: SLIDES, to: 10 * SLIDES, originals: SLIDES });
  const randomQuery = await randomQueries(store, seededRandom());

  const duckdb = await (await DuckDBInstance.create()).connect();
  const pattern = `${store.replaceAll("'", "''")}/tiles/*/*/*.parquet`;
  // With its files listed, it doesn't search the folders again for each query.
  const [files] = (await duckdb.runAndReadAll(`FROM glob('${pattern}')`)).getColumns();
  await duckdb.run(`
    SET parquet_metadata_cache = true;
    CREATE VIEW tiles AS FROM read_parquet([${files.map((file) => `'${file.replaceAll("'", "''")}'`)}], hive_partitioning = true)`);
  const theirs = async (query) =>
    (await duckdb.runAndReadAll(query)).getColumns()[0].map((blob) => blob.bytes);

  const meanMs = (url, slides, location) => {
    const requests = Array.from({ length: 20_000 }, () => ({ path: ROUTE, body: randomQuery(slides, 8) }));
    const rateOf = randomLoad(join(folder, `${slides}.lua`), requests, { connections: 1, seconds: 2 });
    return () => (warm(join(location, 'tiles')), 1000 / rateOf(url));
  };
  const compare = async (url, largerUrl) => {
    const asHex = (tiles) => tiles.map((tile) => Buffer.from(tile).toString('hex'));
    for (let checked = 0; checked < 20; checked++) {
      const query = randomQuery(SLIDES, 8);
      const zip = Buffer.concat(await post(url + ROUTE, query));
      assert.deepEqual(asHex(Object.values(unzipSync(zip))), asHex(await theirs(query)));
    }
    const askPeer = async () => {
      for (let asked = 0; asked < PEER_QUERIES; asked++) await theirs(randomQuery(SLIDES, 8));
    };
    return interleaved(5, {
      peer: async () => (warm(join(store, 'tiles')), (await msOf(askPeer)) / PEER_QUERIES),
      ours: meanMs(url, SLIDES, store),
      ofMore: meanMs(largerUrl, 10 * SLIDES, larger),
    });
  };
  const { peer, ours, ofMore } = await whileServing(store, (url) =>
    whileServing(larger, (other) => compare(url, other)),
  );
  for (const each of [store, larger]) rmSync(each, { recursive: true });
  return [
    [
      '8 tiles by SQL, 80 slides',
      spread(ours, 'ms'),
      `DuckDB: ${spread(peer, 'ms')}`,
      `${times(peer, ours)} as fast`,
    ],
    [
      'The same, 800 slides',
      spread(ofMore, 'ms'),
      `80 slides: ${spread(ours, 'ms')}`,
      `${times(ofMore, ours)} the time`,
    ],
  ];
}
