import { join } from 'node:path';
import { expect } from 'vitest';
import { makeSlide } from '../support/make-slide.js';
import { python, sharedData, testWith } from '../support/outside.js';
import { serveStore, temporaryFolder, temporaryStore } from '../support/workspace.js';
import { openPage, tilesDrawn } from './browser.js';

async function serveSlide(path) {
  const store = await temporaryStore();
  await store.ingest(path, { id: 'slide' });
  return { store, link: `${await serveStore(store)}/#/slides/slide` };
}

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
  ].map((view) => ({ ...view, path: join(temporaryFolder(), 'view.png') }));
  // A dark page shows through any gap between tiles.
  const { page, problems } = await openPage(new URL(link).origin, { colorScheme: 'dark' });
  for (const { x, y, zoom, path } of views) {
    await page.goto(`${link}?x=${x}&y=${y}&zoom=${zoom}`);
    await page.getByText(`${Number((20 * zoom).toPrecision(2))}×`, { exact: true }).waitFor();
    await tilesDrawn(page);
    await page.evaluate(() => {
      document.activeElement.blur();
      document.querySelector('.controls').hidden = true;
    });
    await page.screenshot({ path, clip: await page.locator('.stage').boundingBox() });
  }
  const results = await python('compare_screenshots.py', path, JSON.stringify(views));
  for (const [number, result] of results.entries()) {
    const view = JSON.stringify(views[number]);
    expect.soft(result.meanError, view).toBeLessThan(views[number].zoom === 1 ? 0.5 : 6);
    expect.soft(result.colourShift, view).toBeLessThan(1.5);
    expect.soft(result.worstLine, view).toBeLessThan(3);
    expect.soft(result.coloursOutside, view).toBeLessThanOrEqual(1);
  }
  expect(problems).toEqual([]);
});

testWith('chromium')('buttons and keys move the view, and its link survives a reload', async () => {
  const { link } = await serveSlide(await makeSlide({ width: 1600, height: 1200, tileSize: 256 }));
  const { page, problems } = await openPage(link);
  const zoomIs = (text) => page.getByText(text, { exact: true }).waitFor();
  await zoomIs('50%');
  await page.getByRole('button', { name: 'Zoom in' }).click();
  await page.waitForURL(/x=800&y=600&zoom=1$/);
  await page.keyboard.press('ArrowRight');
  await page.waitForURL(/x=(?!800)\d+&y=600&zoom=1$/);
  const moved = page.url();
  await page.reload();
  await zoomIs('100%');
  await tilesDrawn(page);
  expect(page.url()).toBe(moved);
  await page.keyboard.press('+');
  await zoomIs('200%');
  await page.getByRole('button', { name: 'Zoom out' }).press('Enter');
  await zoomIs('100%');
  await page.getByRole('button', { name: 'Fit the whole slide' }).click();
  await page.waitForURL(link);
  expect(problems).toEqual([]);
});

testWith('chromium')(
  'a slide removed while it is open gives a warning, and its link then says so',
  async () => {
    const { store, link } = await serveSlide(await makeSlide({ width: 4000, height: 3000, tileSize: 256 }));
    const { page } = await openPage(link);
    await tilesDrawn(page);
    await store.remove('slide');
    await page.getByRole('button', { name: 'Zoom in' }).click();
    await page.getByRole('alert').getByRole('button', { name: 'Reload' }).click();
    await page.getByRole('link', { name: 'See all slides' }).click();
    await page.getByRole('heading', { name: 'No slides yet' }).waitFor();
    expect(await page.title()).toBe('Slides · Tilehouse');
  },
);
