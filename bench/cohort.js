// What a server costs as its store grows. The slides are manifests that share the one slide's files.
import assert from 'node:assert';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { decodeManifest, encodeManifest, itemManifestKey } from '../dist/storage/manifest.js';
import { interleaved, seededRandom, spread, whileServing } from './measure.js';
import { post } from './sql.js';

const SIZES = [100, 10_000, 100_000];
const QUERIES = 200;

const idOf = (number) => `copy-${number}.svs`;
const residentMB = ({ pid }) => /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1000;

async function msOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** One life of a server on a store of `size` slides. */
function visit(store, size, tilesEach) {
  const start = performance.now();
  return whileServing(store, async (url, child) => {
    const figures = { ready: (performance.now() - start) / 1000, memory: residentMB(child) };
    const agent = new Agent({ keepAlive: true });
    const ask = (query, format = 'json') => post(`${url}/v1/sql?format=${format}`, query, agent);
    const count = async (query) => JSON.parse(Buffer.concat(await ask(query))).rows[0].n;
    const eightTiles = (number) =>
      ask(
        `SELECT tileBytes FROM tiles WHERE fileID='${idOf(number)}' AND imageLevel=0 AND tileIndex BETWEEN 1 AND 8`,
        'zip',
      );
    const number = Math.floor(seededRandom(size)() * size);
    await eightTiles((number + 1) % size);
    figures.first = await msOf(() => eightTiles(number));
    figures.later =
      (await msOf(async () => {
        for (let done = 0; done < QUERIES; done++) await eightTiles(number);
      })) / QUERIES;
    const listing = 'SELECT count(*)::INT AS n FROM slides';
    assert.equal(await count(listing), size);
    figures.list = await msOf(() => ask(listing));
    if (size === SIZES[0]) {
      const scan =
        'SELECT sum(n)::INT AS n FROM (SELECT count(*) n, avg(tissue) FROM tiles GROUP BY imageLevel, tileX)';
      assert.equal(await count(scan), size * tilesEach);
      figures.scan = await msOf(() => ask(scan));
    }
    agent.destroy();
    return figures;
  });
}

export async function cohort({ folder, store: original, fileID }) {
  const store = join(folder, 'cohort-of-copies');
  cpSync(original, store, { recursive: true });
  const path = join(store, itemManifestKey(fileID));
  const bytes = readFileSync(path);
  const model = decodeManifest(bytes, path);
  rmSync(path);
  const tilesEach = await whileServing(original, async (url) => {
    const answer = await post(`${url}/v1/sql`, 'SELECT count(*)::INT AS n FROM tiles');
    return JSON.parse(Buffer.concat(answer)).rows[0].n;
  });
  const index = model.files.find(({ role }) => role === 'index');
  const rows = [
    [
      `A slide of ${tilesEach} tiles`,
      `${model.files.length} files; index ${index.bytes} B; manifest ${bytes.length} B`,
    ],
  ];

  let made = 0;
  for (const size of SIZES) {
    for (; made < size; made++) {
      const copy = { ...model, id: idOf(made), generation: made.toString(16).padStart(16, '0') };
      writeFileSync(join(store, itemManifestKey(copy.id)), encodeManifest(copy));
    }
    const { visits } = await interleaved(3, { visits: () => visit(store, size, tilesEach) });
    const row = (work, name, unit) => [
      `${size.toLocaleString('en-US')} slides: ${work}`,
      spread(
        visits.map((figures) => figures[name]),
        unit,
      ),
    ];
    rows.push(
      row('ready to serve', 'ready', 's'),
      row('memory by then', 'memory', 'MB'),
      row("a slide's first 8-tile query", 'first', 'ms'),
      row('a later one', 'later', 'ms'),
      row('counting them in SQL', 'list', 'ms'),
      ...(size === SIZES[0] ? [row('GROUP BY over all tiles', 'scan', 'ms')] : []),
    );
  }
  rmSync(store, { recursive: true });
  return rows.map((row) => [...row, '', '']);
}
