// The kinds of client in the mixed load. Each makes one round, and throws at any answer that can't be right.
import assert from 'node:assert';
import { createHash } from 'node:crypto';
import { Agent, request } from 'node:http';
import * as arrow from 'apache-arrow';
import { cosineDistance, GRID, pixelsOf, SlideHistory, TILE, vectorOf } from './slides.js';

const PASSING = { slides: 3, rows: 50, mark: 1 };

/** What the clients share. `steady` slides never change, and the first has `rows` rows in the feature set "set". */
export class Load {
  /** Answers, by what was asked and their status. */
  counts = {};
  checkedBytes = 0;
  /** Requests that were refused or broken off because their slide changed under them. */
  overtaken = 0;
  /** Slides that come and go, each under a new id, the oldest first. */
  passing = [];
  lastId = 0;
  agent = new Agent({ keepAlive: true });

  constructor({ url, token, random, scans, steady, replaced, rows }) {
    Object.assign(this, { url, token, random, scans, steady, replaced, rows });
  }

  get slides() {
    return [...this.steady, this.replaced, ...this.passing];
  }

  below(count) {
    return Math.floor(this.random() * count);
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  /** The status is `broken` if the answer didn't arrive whole. */
  async ask(kind, path, { body, method = body ? 'POST' : 'GET', signal } = {}) {
    const options = { method, signal, agent: this.agent, headers: { Authorization: `Bearer ${this.token}` } };
    const answer = await new Promise((resolve) => {
      const broken = (error) => resolve({ status: 'broken', bytes: Buffer.from(error.message) });
      const read = (response) => {
        const chunks = [];
        response.on('data', (chunk) => chunks.push(chunk)).on('error', broken);
        response.on('end', () => resolve({ status: response.statusCode, bytes: Buffer.concat(chunks) }));
      };
      request(this.url + path, options, read)
        .on('error', broken)
        .end(body);
    });
    const counts = (this.counts[kind] ??= {});
    counts[answer.status] = (counts[answer.status] ?? 0) + 1;
    return answer;
  }

  async expect(status, kind, path, options) {
    const answer = await this.ask(kind, path, options);
    assert(answer.status === status, `${kind}: ${path} gave ${answer.status}: ${answer.bytes}`);
    return answer.bytes;
  }

  /** Reads some slide. The answer must be wholly that of one scan that the slide held meanwhile. */
  async read(kind, pathOf, isFrom, { mayBeOvertaken = false } = {}) {
    const slide = this.pick(this.slides);
    const seen = slide.watch();
    const path = pathOf(slide.id);
    const { status, bytes } = await this.ask(kind, path);
    const scans = seen();
    if (status === 404 && scans.includes(null)) return;
    if (mayBeOvertaken && scans.length > 1 && [409, 'broken'].includes(status)) return void this.overtaken++;
    assert(status === 200, `${kind}: ${path} gave ${status}: ${bytes}`);
    assert(
      scans.some((scan) => isFrom(scan, bytes)),
      `${kind}: ${path} gave wrong bytes.`,
    );
    this.checkedBytes += bytes.length;
  }
}

const sqlPath = (q, ...params) => `/v1/sql?${new URLSearchParams({ q, params: JSON.stringify(params) })}`;
const rowsOf = (bytes) => JSON.parse(bytes).rows;
const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);

function tile(load) {
  const n = load.below(GRID.columns * GRID.rows);
  const { tileIndex } = load.scans[0].tiles[n];
  return load.read(
    'tile',
    (id) => `/v1/slides/${id}/tiles/0/${tileIndex}`,
    (scan, bytes) => scan?.tiles[n].bytes.equals(bytes),
  );
}

function level(load) {
  const tilesIn = (bytes) => Buffer.concat([...arrow.tableFromIPC(bytes).getChild('tileBytes')]);
  return load.read(
    'whole level',
    (id) => `/v1/slides/${id}/tiles/0`,
    (scan, bytes) => scan && Buffer.concat(scan.tiles.map((each) => each.bytes)).equals(tilesIn(bytes)),
    { mayBeOvertaken: true },
  );
}

function region(load) {
  const [width, height] = [1 + load.below(3 * TILE), 1 + load.below(3 * TILE)];
  const [x, y] = [load.below(GRID.columns * TILE - width), load.below(GRID.rows * TILE - height)];
  return load.read(
    'region',
    (id) => `/v1/slides/${id}/region?${new URLSearchParams({ x, y, width, height, format: 'raw' })}`,
    (scan, bytes) => scan && pixelsOf(scan, { x, y, width, height }).equals(bytes),
  );
}

const tileQuery = (kind, value, valueOf) => (load) => {
  const from = 1 + load.below(40);
  const isWanted = ({ tileIndex }) => tileIndex >= from && tileIndex <= from + 7;
  const sql = `SELECT ${value} AS v FROM tiles
    WHERE fileID = ? AND imageLevel = 0 AND tileIndex BETWEEN ? AND ? ORDER BY imageLevel, tileIndex`;
  const expected = (scan) => scan?.tiles.filter(isWanted).map(({ bytes }) => ({ v: valueOf(bytes) })) ?? [];
  return load.read(
    kind,
    (id) => sqlPath(sql, id, from, from + 7),
    (scan, bytes) => isSame(rowsOf(bytes), expected(scan)),
    { mayBeOvertaken: true },
  );
};

async function countTiles(load) {
  const before = load.slides.map((slide) => [slide.id, slide.watch()]);
  const sql = 'SELECT fileID, count(*) AS n FROM tiles WHERE imageLevel = 0 GROUP BY ALL';
  const { status, bytes } = await load.ask('SQL on all slides', sqlPath(sql));
  if (status === 409) return void load.overtaken++;
  assert(status === 200, `The count gave ${status}: ${bytes}`);
  const counts = new Map(rowsOf(bytes).map(({ fileID, n }) => [fileID, n]));
  for (const [id, n] of counts) assert.equal(n, GRID.columns * GRID.rows, `${id} has ${n} tiles.`);
  for (const [id, seen] of before)
    assert(
      seen().some((scan) => Boolean(scan) === counts.has(id)),
      `The count is wrong about ${id}.`,
    );
}

async function search(load) {
  const { id } = load.steady[0];
  const row = load.below(load.rows);
  const vector = vectorOf(row, 0);
  const options = load.pick([{}, {}, { exact: true }, { exact: true, where: `x <= ${10 * row + 100}` }]);
  const removed = load.passing.filter(({ isRemoved }) => isRemoved).map((slide) => slide.id);
  const body = JSON.stringify({ vector: [...vector], k: 5, ...options });
  const { matches } = JSON.parse(await load.expect(200, 'search', '/v1/features/set/search', { body }));
  assert.equal(matches.length, 5);
  if (options.exact) assert.deepEqual([matches[0].fileID, matches[0].x], [id, 10 * row]);
  for (const { fileID, x, distance } of matches) {
    const expected = cosineDistance(vector, vectorOf(x / 10, fileID === id ? 0 : PASSING.mark));
    assert(Math.abs(distance - expected) < 1e-5, `${fileID} at ${x} is ${expected} away, not ${distance}.`);
    assert(!removed.includes(fileID), `A search found ${fileID} after its removal.`);
  }
}

async function replace(load) {
  const slide = load.replaced;
  const scan = load.pick(load.scans.filter((each) => each !== slide.current));
  await slide.change(scan, () =>
    load.expect(200, 'replace', `/v1/slides/${slide.id}?replace`, { method: 'PUT', body: scan.file }),
  );
}

function passingFeatures() {
  const column = (valueOf) => arrow.makeVector(Int32Array.from({ length: PASSING.rows }, valueOf));
  const vector = arrow.vectorFromArray(
    Array.from({ length: PASSING.rows }, (_, row) => [...vectorOf(row, PASSING.mark)]),
    new arrow.List(new arrow.Field('item', new arrow.Float32())),
  );
  return arrow.tableToIPC(new arrow.Table({ x: column((_, row) => 10 * row), y: column(() => 0), vector }));
}

async function ingestAndRemove(load) {
  const slide = new SlideHistory(`passing-${++load.lastId}.tif`);
  const scan = load.pick(load.scans);
  load.passing = [...load.passing, slide].slice(-PASSING.slides);
  await slide.change(scan, () =>
    load.expect(201, 'ingest', `/v1/slides/${slide.id}`, { method: 'PUT', body: scan.file }),
  );
  const features = { method: 'PUT', body: passingFeatures() };
  await load.expect(200, 'features', `/v1/features/set/slides/${slide.id}`, features);
  const old = load.passing.at(-2);
  if (!old) return;
  await old.change(null, () =>
    load.expect(204, 'remove', `/v1/slides/${old.id}?withAttachments`, { method: 'DELETE' }),
  );
  old.isRemoved = true;
}

/** As a viewer does when its user moves on. */
async function leave(load) {
  const slide = `/v1/slides/${load.pick(load.steady).id}`;
  const path = load.pick([`${slide}/tiles/0`, `${slide}/region?x=0&y=0&width=1100&height=1000`]);
  const { status } = await load.ask('given up', path, { signal: AbortSignal.timeout(load.below(20)) });
  assert([200, 'broken'].includes(status), `${path} gave ${status}.`);
}

const md5 = (bytes) => createHash('md5').update(bytes).digest('hex');

/** How many of each there are, and how long each rests between its rounds. */
export const clients = [
  { round: tile, count: 6, restMs: 0 },
  { round: level, count: 1, restMs: 50 },
  { round: region, count: 1, restMs: 20 },
  { round: tileQuery('plain SQL', 'tileBytes', (bytes) => bytes.toString('base64')), count: 1, restMs: 0 },
  { round: tileQuery('SQL on bytes', 'md5(tileBytes)', md5), count: 1, restMs: 50 },
  { round: countTiles, count: 1, restMs: 50 },
  { round: search, count: 2, restMs: 50 },
  { round: replace, count: 1, restMs: 100 },
  { round: ingestAndRemove, count: 1, restMs: 100 },
  { round: leave, count: 1, restMs: 200 },
];
