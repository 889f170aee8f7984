// The gallery on 10,000 slides with six labels each, in Chromium.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import sharp from 'sharp';
import { openStore } from '../dist/src/index.js';
import { encodeManifest, itemManifestKey, readManifest } from '../dist/storage/manifest.js';
import { interleaved, median, seededRandom, spread, whileServing } from './measure.js';

const SLIDES = 10_000;

/** The slides are manifests that share one ingested picture's files, as ingesting each would take an hour. */
async function makeCohort(location, picture) {
  await sharp({ create: { width: 1200, height: 900, channels: 3, background: '#d9a3c4' } }).toFile(picture);
  const store = await openStore(location);
  await store.ingest(picture, { id: 'model' });
  const model = await readManifest(store.storage.backend, itemManifestKey('model'));
  const random = seededRandom();
  const below = (count) => Math.floor(random() * count);
  const rows = Array.from({ length: SLIDES - 1 }, (_, number) => {
    const id = `CASE-${below(1e6)}-${number}.svs`;
    const details = {
      ...model.details,
      vendor: ['aperio', 'hamamatsu', 'mirax'][below(3)],
      magnification: [20, 40][below(2)],
    };
    const generation = below(2 ** 32).toString(16) + model.generation.slice(8);
    writeFileSync(join(location, itemManifestKey(id)), encodeManifest({ ...model, id, generation, details }));
    const labels = { organ: `Organ ${below(7)}`, site: `Site ${below(200)}`, patient: `P${below(8000)}` };
    return { fileID: id, ...labels, grade: below(4), age: 20 + below(70), frozen: below(5) === 0 };
  });
  await store.metadata.import(rows);
  await store.close();
}

/** In the page: the milliseconds from `act` to the frame after it. */
async function timeAction([selector, text]) {
  const element = globalThis.document.querySelector(selector);
  const start = performance.now();
  if (text === undefined) element.click();
  else Object.assign(element, { value: text }).dispatchEvent(new Event('input', { bubbles: true }));
  await new Promise((done) => globalThis.requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - start;
}

/** In the page: notes when the first card is painted. */
function watchFirstCard() {
  const look = () =>
    globalThis.document.querySelector('.card')
      ? setTimeout(() => (globalThis.firstCardMs = performance.now()))
      : globalThis.requestAnimationFrame(look);
  look();
}

async function visit(browser, url) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  await page.addInitScript(watchFirstCard);
  await page.goto(url);
  await page.getByRole('checkbox', { name: 'Organ 0' }).waitFor();
  const times = {
    first: await page.evaluate('firstCardMs'),
    filter: await page.evaluate(timeAction, ['[aria-label=organ] input']),
    search: await page.evaluate(timeAction, ['[type=search]', 'case-12']),
  };
  await page.close();
  return times;
}

export async function gallery({ folder }) {
  const store = join(folder, 'cohort');
  await makeCohort(store, join(folder, 'picture.jpg'));
  const browser = await chromium.launch({
    executablePath: process.env.TILEHOUSE_TEST_CHROMIUM ?? '/usr/bin/chromium',
    args: ['--disable-gpu', '--disable-background-networking'],
  });
  return whileServing(store, async (url) => {
    const fetched = (path) => async () => {
      const start = performance.now();
      const response = await fetch(url + path);
      await response.arrayBuffer();
      return { ms: performance.now() - start, kB: response.headers.get('Content-Length') / 1000 };
    };
    const { visits, catalog, list } = await interleaved(5, {
      visits: () => visit(browser, url),
      catalog: fetched('/v1/catalog'),
      list: fetched('/v1/slides'),
    });
    const column = (results, name) => results.map((result) => result[name]);
    const alone = (work, name) => [work, spread(column(visits, name), 'ms'), '', ''];
    const compared = (work, unit) => {
      const [ours, full] = [column(catalog, unit), column(list, unit)];
      return [
        work,
        spread(ours, unit),
        `/v1/slides: ${spread(full, unit)}`,
        (median(ours) / median(full)).toFixed(2),
      ];
    };
    return [
      alone('Gallery of 10,000 slides: first cards, with an empty browser cache', 'first'),
      alone('Ticking a filter', 'filter'),
      alone('A first search', 'search'),
      compared('Its list: time', 'ms'),
      compared('Its list: size', 'kB'),
    ];
  }).finally(() => browser.close());
}
