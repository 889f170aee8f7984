// OpenSeadragon as its own instructions set it up, on a page that is none of ours.
import { once } from 'node:events';
import { join } from 'node:path';
import express from 'express';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { serve } from '../../api/index.js';
import { makeSlide } from '../support/make-slide.js';
import { chromiumPath, projectRoot, python, sharedData, testWith } from '../support/outside.js';
import { temporaryFolder, temporaryStore } from '../support/workspace.js';

const PAGE = `<!doctype html><link rel="icon" href="data:,"><body style="margin: 0; background: black">
<div id="viewer" style="width: 100vw; height: 100vh"></div><script src="openseadragon.js"></script>`;

let launching;
afterAll(async () => (await launching)?.close());

/** The page on a port of its own. Nothing intercepts its requests, since that would turn the browser's cache off. */
async function openSite() {
  const site = express()
    .get('/', (_request, response) => response.send(PAGE))
    .use(express.static(join(projectRoot, 'node_modules/openseadragon/build/openseadragon')))
    .listen(0, '127.0.0.1');
  await once(site, 'listening');
  launching ??= chromium.launch({ executablePath: chromiumPath, args: ['--disable-gpu'] });
  const browser = await launching;
  const page = await browser.newPage({ viewport: { width: 640, height: 480 } });
  onTestFinished(async () => (await page.close(), site.close()));
  const origin = `http://127.0.0.1:${site.address().port}`;
  await page.goto(origin);
  return { page, origin };
}

async function serveSlide(path, { cors, fillLevels }) {
  const store = await temporaryStore();
  await store.ingest(path, { id: 'slide', fillLevels });
  const server = await serve(store, { port: 0, cors });
  onTestFinished(() => server.close());
  return server.url;
}

/** Runs in the page. */
async function openViewer(tileSources) {
  const viewer = (globalThis.viewer = globalThis.OpenSeadragon({ id: 'viewer', tileSources }));
  await new Promise((done, fail) => {
    viewer.addHandler('open', done);
    viewer.addHandler('open-failed', ({ message }) => fail(new Error(message)));
  });
  // The buttons lie over the picture.
  viewer.clearControls();
}

/** Runs in the page. */
async function show({ x, y, zoom }) {
  const { viewport, world } = globalThis.viewer;
  viewport.zoomTo(viewport.imageToViewportZoom(zoom), null, true);
  viewport.panTo(viewport.imageToViewportCoordinates(x, y), true);
  for (let quietFrames = 0; quietFrames < 5;) {
    await new Promise((done) => globalThis.requestAnimationFrame(done));
    quietFrames = world.getItemAt(0).getFullyLoaded() ? quietFrames + 1 : 0;
  }
}

async function expectOpenSlideViews(path, { address, fillLevels, views, meanError, worstLine }) {
  const { page, origin } = await openSite();
  const errors = [];
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  await page.evaluate(openViewer, (await serveSlide(path, { cors: origin, fillLevels })) + address);
  const shots = views.map(([x, y, zoom]) => ({ x, y, zoom, path: join(temporaryFolder(), 'view.png') }));
  for (const shot of shots) {
    await page.evaluate(show, shot);
    await page.screenshot({ path: shot.path });
  }
  const results = await python('compare_screenshots.py', path, JSON.stringify(shots));
  for (const [number, result] of results.entries()) {
    const view = String(views[number]);
    expect.soft(result.meanError, view).toBeLessThan(meanError);
    expect.soft(result.worstLine, view).toBeLessThan(worstLine);
    expect.soft(result.colourShift, view).toBeLessThan(1.5);
    expect.soft(result.coloursOutside, view).toBeLessThanOrEqual(1);
  }
  expect(errors).toEqual([]);
}

// On a canvas, OpenSeadragon itself draws each tile a pixel too large. That shows in fine tissue, and hardly in smooth
// waves, which also reach every edge. The page is black, so a gap is a dark line.
for (const [protocol, address, fillLevels] of [
  ['DeepZoom', '/dzi/slide.dzi', false],
  ['IIIF', '/iiif/3/slide/info.json', false],
  ['IIIF with filled levels', '/iiif/3/slide/info.json', true],
]) {
  testWith('python', 'chromium')(
    `stock OpenSeadragon shows no seam or squashed edge by ${protocol}`,
    async () =>
      expectOpenSlideViews(await makeSlide({ width: 1431, height: 1111, tileSize: 256 }), {
        address,
        fillLevels,
        views: [
          [716, 556, 0.25],
          [716, 556, 0.37],
          [1000, 800, 0.5],
          [1200, 950, 1],
          [1350, 1050, 2],
        ],
        meanError: 3.5,
        worstLine: 5,
      }),
  );
}

testWith(
  'shared',
  'python',
  'chromium',
)("stock OpenSeadragon shows OpenSlide's tissue by IIIF, up to the edge", () =>
  expectOpenSlideViews(sharedData('slides', 'CMU-1-Small-Region.svs'), {
    address: '/iiif/3/slide/info.json',
    views: [
      [1112, 1480, 0.125],
      [1300, 2860, 0.5],
      [1300, 2860, 1],
    ],
    meanError: 19,
    worstLine: 13,
  }),
);

testWith('chromium')('without --cors a page can neither read nor show an IIIF image', async () => {
  const { page } = await openSite();
  const url = await serveSlide(await makeSlide(), {});
  const outcomes = await page.evaluate(async (address) => {
    const read = (options) =>
      fetch(address, options).then(
        ({ type }) => type,
        () => 'refused',
      );
    const shown = Object.assign(new globalThis.Image(), { src: address }).decode();
    return [await shown.catch(() => 'refused'), await read()];
  }, `${url}/iiif/3/slide/0,0,64,64/max/0/default.jpg`);
  expect(outcomes).toEqual(['refused', 'refused']);
});
