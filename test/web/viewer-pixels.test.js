import { join } from 'node:path';
import sharp from 'sharp';
import { expect } from 'vitest';
import { makeSlide, wavePixels } from '../support/make-slide.js';
import { python, sharedData, testWith } from '../support/outside.js';
import { temporaryFolder } from '../support/workspace.js';
import { openPage, tilesDrawn } from './browser.js';
import { coloursAt, openView, serveSlide } from './viewer-stage.js';

const greatestError = (shown, expected) =>
  Math.max(
    ...expected.flatMap((colour, at) => colour.map((value, band) => Math.abs(value - shown[at][band]))),
  );

testWith(
  'shared',
  'python',
  'chromium',
)("Chromium shows OpenSlide's colours and edges at every zoom", async () => {
  const path = sharedData('slides', 'CMU-1-Small-Region.svs');
  const { link } = await serveSlide(path);
  const views = [
    ...[0.125, 0.19].map((zoom) => ({ x: 1110, y: 1484, zoom })),
    ...[0.25, 0.37, 0.5, 0.71, 1, 2, 4].map((zoom) => ({ x: 1110, y: 1480, zoom })),
    { x: 200, y: 150, zoom: 1 },
    { x: 2000, y: 2800, zoom: 1 },
    { x: 1500, y: 2600, zoom: 0.5 },
    { x: 2000, y: 2800, zoom: 1, rotation: 90 },
  ].map((view) => ({ ...view, path: join(temporaryFolder(), 'view.png') }));
  // A dark page shows through any gap between tiles.
  const { page, problems } = await openPage(link, { colorScheme: 'dark' });
  await page.addStyleTag({ content: '.viewer-controls { opacity: 0 }' });
  for (const { x, y, zoom, rotation = 0, path } of views) {
    await page.goto(`${link}?x=${x}&y=${y}&zoom=${zoom}&rotation=${rotation}`);
    await page
      .locator('.zoom b')
      .getByText(`${Number((20 * zoom).toPrecision(2))}×`, { exact: true })
      .waitFor();
    await page.evaluate('new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))');
    await tilesDrawn(page);
    const shot = await page.screenshot({ clip: await page.locator('.stage').boundingBox() });
    await sharp(shot).rotate(-rotation).toFile(path);
  }
  const upright = views.map(({ x, y, zoom, path }) => ({ x, y, zoom, path }));
  const results = await python('compare_screenshots.py', path, JSON.stringify(upright));
  for (const [number, result] of results.entries()) {
    const view = JSON.stringify(views[number]);
    expect.soft(result.meanError, view).toBeLessThan(views[number].zoom === 1 ? 0.5 : 6);
    expect.soft(result.colourShift, view).toBeLessThan(1.5);
    expect.soft(result.worstLine, view).toBeLessThan(3);
    expect.soft(result.coloursOutside, view).toBeLessThanOrEqual(1);
  }
  expect(problems).toEqual([]);
});

testWith('chromium')(
  'the viewer asks only for stored tiles, of this generation and no finer than it needs',
  async () => {
    const { store, link } = await serveSlide(await makeSlide({ width: 3001, height: 2103, tileSize: 256 }));
    const { generation } = (await store.slide('slide')).info;
    const { page, problems } = await openPage(new URL(link).origin);
    for (const [zoom, finest] of [
      [0.16, 1],
      [0.29, 1],
      [0.45, 0],
      [2, 0],
    ]) {
      await page.goto('about:blank');
      const asked = [];
      page.on(
        'request',
        (request) => /\/(dzi|region|tiles)\b/.test(request.url()) && asked.push(request.url()),
      );
      await openView(page, link, { x: 2900, y: 2000, zoom });
      const levels = asked.map(
        (address) => new RegExp(`/tiles/(\\d)/\\d+/\\d+\\?v=${generation}$`).exec(address)?.[1],
      );
      expect(Math.min(...levels)).toBe(finest);
      expect(new Set(asked).size).toBe(asked.length);
    }
    expect(problems).toEqual([]);
  },
);

for (const [name, options] of Object.entries({
  grid: {},
  split: { tiling: 'split' },
  adaptive: { tiling: 'adaptive' },
  'huge PNG': { tileSize: 4096, codec: 'png' },
})) {
  testWith('chromium')(`${name} tiles lie where they belong, without seams, in a slanted view`, async () => {
    const [width, height] = [2101, 1303];
    const { link } = await serveSlide(await makeSlide({ width, height, tileSize: 256 }), options);
    const pixels = wavePixels(width, height);
    const { page, problems } = await openPage(link, {
      deviceScaleFactor: 2,
      viewport: { width: 600, height: 490 },
    });
    const [cos, sin] = [Math.cos(Math.PI / 6), Math.sin(Math.PI / 6)];
    const offsets = Array.from({ length: 400 }, (_, at) => [at - 200, 20]);
    for (const zoom of [0.2, 1]) {
      await openView(page, link, { x: 1500, y: 800, zoom, rotation: 30 });
      const expected = offsets.map(([right, down]) => {
        const x = Math.round(1500 + (right * cos + down * sin) / (2 * zoom));
        const y = Math.round(800 + (down * cos - right * sin) / (2 * zoom));
        return [...pixels.subarray(3 * (y * width + x), 3 * (y * width + x) + 3), 255];
      });
      expect(greatestError(await coloursAt(page, 'tiles', offsets), expected)).toBeLessThan(16);
    }
    expect(problems).toEqual([]);
  });
}

testWith(
  'shared',
  'python',
  'chromium',
)("an ICC profile gives ImageCms's colours at every level, until it is switched off", async () => {
  const path = join(temporaryFolder(), 'profiled.tiff');
  await python('write_profiled_slide.py', path, sharedData('slides', 'aperio-j2k-33003-1065626.svs'));
  const { link } = await serveSlide(path);
  // The middles of the slide's squares of colour.
  const steps = Array.from({ length: 100 }, (_, at) =>
    [at % 10, Math.floor(at / 10)].map((n) => 32 * n - 152),
  );
  const points = steps.map((step) => step.map((offset) => 512 + offset));
  const { scanned, corrected } = await python('profiled_colours.py', path, JSON.stringify(points));
  const meanError = (shown, expected) =>
    expected.reduce((sum, colour, at) => sum + greatestError([shown[at]], [colour]), 0) / expected.length;
  expect(meanError(scanned, corrected)).toBeGreaterThan(20);
  const { page, problems } = await openPage(link, { viewport: { width: 900, height: 500 } });
  const shownAt = (zoom) =>
    coloursAt(
      page,
      'tiles',
      steps.map((step) => step.map((offset) => offset * zoom)),
    );
  for (const [zoom, tolerance] of [
    [0.25, 12],
    [1, 4],
  ]) {
    await openView(page, link, { x: 512, y: 512, zoom, panel: 'layers' });
    expect(meanError(await shownAt(zoom), corrected)).toBeLessThan(tolerance);
  }
  await page.getByLabel('Colour profile').uncheck();
  await page.waitForURL(/x=512&y=512&zoom=1&.*colour=scanner/);
  await tilesDrawn(page);
  expect(greatestError(await shownAt(1), scanned)).toBeLessThanOrEqual(1);
  expect(problems).toEqual([]);
});
