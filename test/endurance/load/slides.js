// What the mixed load must find: scans whose right answers are known, and what each slide id has held when.
import assert from 'node:assert';
import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { makeSlide } from '../../support/make-slide.js';

export const TILE = 128;
export const GRID = { columns: 8, rows: 6 };
export const DIMENSION = 32;

/** The rectangle of a scan's pixels, as libvips decodes its file. */
export function pixelsOf({ pixels }, { x, y, width, height }) {
  const rowAt = (row) => 3 * ((y + row) * GRID.columns * TILE + x);
  return Buffer.concat(
    Array.from({ length: height }, (_, row) => pixels.subarray(rowAt(row), rowAt(row) + 3 * width)),
  );
}

/** Ingests a new scan as `id`. Its level-0 tiles are taken as right once libvips decodes them as it does the file. */
export async function makeScan(store, id, seed) {
  const size = { width: GRID.columns * TILE, height: GRID.rows * TILE };
  const path = await makeSlide({ ...size, name: id, tileSize: TILE, seed });
  const scan = { file: readFileSync(path), pixels: await sharp(path).raw().toBuffer(), tiles: [] };
  await store.ingest(path);
  for await (const { tileIndex, x, y, tileBytes } of (await store.slide(id)).readTiles(0)) {
    const expected = pixelsOf(scan, { x, y, width: TILE, height: TILE });
    assert(expected.equals(await sharp(tileBytes).raw().toBuffer()), `Tile ${tileIndex} of ${id} is wrong.`);
    scan.tiles.push({ tileIndex, bytes: Buffer.from(tileBytes) });
  }
  assert.equal(scan.tiles.length, GRID.columns * GRID.rows);
  return scan;
}

/** One id, which one client writes and all read. `null` stands for no slide. */
export class SlideHistory {
  #scans;
  #acknowledged = 0;

  constructor(id, scan = null) {
    this.id = id;
    this.#scans = [scan];
  }

  get current() {
    return this.#scans[this.#acknowledged];
  }

  async change(scan, write) {
    this.#scans.push(scan);
    await write();
    this.#acknowledged++;
  }

  /** Gives a function that lists what a request that starts now may have seen by the time of the call. */
  watch() {
    const first = this.#acknowledged;
    return () => this.#scans.slice(first);
  }
}

/** A row's vector is the same in every slide but for its last element, which is the slide's `mark`. */
export const vectorOf = (row, mark) =>
  Float32Array.from({ length: DIMENSION }, (_, n) =>
    n === DIMENSION - 1 ? mark : (Math.sin((row * DIMENSION + n + 1) * 12.9898) * 43758.5453) % 1,
  );

export function cosineDistance(a, b) {
  const dot = (u, v) => u.reduce((sum, value, n) => sum + value * v[n], 0);
  return 1 - dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}
