// The 99th percentile of a tile's latency while a heavy query and an ingest fill the cores, against an idle server's.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Agent } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  evict,
  interleaved,
  msOf,
  run,
  seededRandom,
  spread,
  tilehouse,
  times,
  warm,
  whileServing,
} from './measure.js';
import { get, post } from './requests.js';

const REQUESTS = 1500;
const HEAVY_QUERY = 'SELECT sum(hash(x + y + tileIndex * n)) FROM tiles, range(3000) AS numbers(n)';

async function whileBusy({ store, slide }, url, measure) {
  let isDone = false;
  const repeat = async (work) => {
    while (!isDone) await work();
  };
  const [node, ...ingest] = [...tilehouse, 'ingest', slide, '--id', 'other', '--replace', '--store', store];
  const loads = Promise.all([
    repeat(() => post(`${url}/v1/sql`, HEAVY_QUERY)),
    repeat(async () => {
      const [code] = await once(spawn(node, ingest, { stdio: 'ignore' }), 'exit');
      if (code !== 0) throw new Error('The ingest failed.');
    }),
  ]);
  const [result] = await Promise.all([measure().finally(() => (isDone = true)), loads]);
  return result;
}

export function latency(setting) {
  const { store, fileID, size } = setting;
  return whileServing(store, async (url) => {
    const agent = new Agent({ keepAlive: true });
    const random = seededRandom();
    const cell = (pixels) => Math.floor((random() * pixels) / 256);
    const percentile = async () => {
      const ms = [];
      while (ms.length < REQUESTS) {
        const address = `${url}/v1/slides/${fileID}/tiles/0/${cell(size.width)}/${cell(size.height)}`;
        ms.push(await msOf(() => get(address, agent)));
        await sleep(1);
      }
      return ms.sort((a, b) => a - b)[Math.floor(0.99 * REQUESTS)];
    };
    const tiles = `${store}/tiles/fileID=${fileID}`;
    const rows = [];
    for (const [cache, prepare] of [
      ['cold', () => evict(tiles)],
      ['warm', () => warm(tiles)],
    ]) {
      const { idle, busy } = await interleaved(3, {
        idle: () => (prepare(), percentile()),
        busy: () => (prepare(), whileBusy(setting, url, percentile)),
      });
      rows.push([
        `A tile's 99th percentile during a query and an ingest, ${cache} page cache`,
        spread(busy, 'ms'),
        `idle: ${spread(idle, 'ms')}`,
        `${times(busy, idle)} the time`,
      ]);
    }
    agent.destroy();
    run([...tilehouse, 'rm', 'other', '--store', store]);
    return rows;
  });
}
