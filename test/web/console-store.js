// A small store with something of every kind that the console and its overlays read.
import { Readable } from 'node:stream';
import { makeSlide } from '../support/make-slide.js';
import { serveStore, temporaryStore } from '../support/workspace.js';

export const ODD_ID = `a's "b", 50%.tif`;
const GREY = Buffer.alloc(1000 * 1000 * 3, 128);

/** Patch n of a slide lies at x = 200 n. Its vector points n × 0.2 radians round, and 0.05 more on the second slide. */
export async function serveConsoleStore() {
  const store = await temporaryStore();
  await store.features.create('look "2"', { dimension: 2 });
  await store.features.create('score', { dimension: 1 });
  const patches = [0, 1, 2, 3, 4].map((n) => ({ x: 200 * n, y: 400, width: 200, height: 200 }));
  for (const [id, turn, mpp] of [
    [ODD_ID, 0, 0.5],
    ['unscaled', 0.05, undefined],
  ]) {
    const path = await makeSlide({ width: 1000, height: 1000, tileSize: 256, ...(mpp && { pixels: GREY }) });
    await store.ingest(path, { id, mpp });
    const vectors = Float32Array.from(
      patches.flatMap((_, n) => [Math.cos(0.2 * n + turn), Math.sin(0.2 * n + turn)]),
    );
    await store.features.write('look "2"', id, { patches, vectors });
    await store.features.write('score', id, { patches, vectors: Float32Array.of(-1, 0, 1, 2, 3) });
  }
  const polygon = {
    type: 'Polygon',
    coordinates: [
      [
        [0, 0],
        [300, 0],
        [300, 300],
        [0, 0],
      ],
    ],
  };
  const file = Readable.from([Buffer.from(JSON.stringify({ type: 'Feature', geometry: polygon }))]);
  await store.annotations.import(ODD_ID, file, { layer: 'marks' });
  const url = await serveStore(store);
  await fetch(`${url}/v1/metadata`, { method: 'PUT', body: 'fileID,group\nunscaled,control\n' });
  return url;
}

export async function runQuery(page, sql) {
  await page.getByLabel('SQL query').fill(sql);
  await page.keyboard.press('Control+Enter');
}
