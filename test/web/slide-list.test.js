import { expect } from 'vitest';
import { makeSlide } from '../support/make-slide.js';
import { testWith } from '../support/outside.js';
import { serveStore, temporaryStore } from '../support/workspace.js';
import { openPage, tilesDrawn } from './browser.js';

const test = testWith('chromium');

test('an empty store says how to add a slide, and then lists it', async () => {
  const store = await temporaryStore();
  const { page, problems } = await openPage(await serveStore(store));
  await page.getByText('tilehouse ingest PATH').waitFor();
  await store.ingest(await makeSlide());
  await page.getByRole('button', { name: 'Look again' }).click();
  expect(await page.locator('.card').textContent()).toMatch(/^slide\.tif700\s×\s500\spx\s·\s[\d.]+\skB$/);
  expect(problems).toEqual([]);
});

test('ids with markup and address syntax are shown as text, and open', async () => {
  const ids = [
    '<img src=x>',
    'a/b',
    '50%',
    '%41',
    'x y',
    'Ünï',
    'a#b?c',
    `"it's" $&`,
    'a.dzi',
    'b_files',
    '{c}.js',
  ];
  const store = await temporaryStore();
  const path = await makeSlide({ width: 300, height: 200, tileSize: 256 });
  for (const id of ids) await store.ingest(path, { id });
  const { page, problems } = await openPage(await serveStore(store));
  const tiles = [];
  page.on('response', (response) => response.url().includes('/dzi/') && tiles.push(response));
  for (const id of ids) {
    const card = page.getByRole('link').filter({ has: page.getByText(id, { exact: true }) });
    await card.scrollIntoViewIfNeeded();
    await expect
      .poll(() => card.locator('img').evaluate((image) => image.naturalWidth), { timeout: 20_000 })
      .toBe(300);
    await card.press('Enter');
    await tilesDrawn(page);
    await page.reload();
    await tilesDrawn(page);
    expect(await page.locator('h1').textContent()).toBe(id);
    expect(await page.title()).toBe(`${id} · Tilehouse`);
    expect(tiles.at(-1).url()).toContain(`?v=${(await store.slide(id)).info.generation}`);
    expect(tiles.at(-1).headers()['cache-control']).toContain('immutable');
    await page.goBack();
  }
  expect(problems).toEqual([]);
});

test('a server that fails or is gone is reported, with a way to try again', async () => {
  const { page } = await openPage(await serveStore(await temporaryStore()));
  await page.route('**/v1/slides', (route) =>
    route.fulfill({ status: 500, json: { detail: '<b>Disk</b> lost.' } }),
  );
  await page.reload();
  expect(await page.getByRole('alert').textContent()).toContain('<b>Disk</b> lost.');
  await page.route('**/v1/slides', (route) => route.abort());
  await page.getByRole('button', { name: 'Try again' }).click();
  await page.getByText('Check that it is still running').waitFor();
});
