import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect } from 'vitest';
import { collection, feature, square } from '../support/annotations.js';
import { makeSlide } from '../support/make-slide.js';
import { testWith } from '../support/outside.js';
import { serveStore, temporaryStore } from '../support/workspace.js';
import { openPage, tilesDrawn } from './browser.js';

const test = testWith('chromium');
const wide = { viewport: { width: 1200, height: 800 } };
const shown = (page) => expect.poll(() => page.locator('.card h2').allTextContents(), { timeout: 15_000 });
const focused = (page) =>
  expect.poll(() => page.evaluate(() => document.activeElement.ariaLabel), { timeout: 15_000 });

async function storeOf(ids) {
  const store = await temporaryStore();
  const path = await makeSlide({ width: 300, height: 200, tileSize: 256 });
  for (const id of ids) await store.ingest(path, { id });
  return store;
}

test('an empty store says how to add a slide, and shows one that arrives', async () => {
  const store = await temporaryStore();
  const { page, problems } = await openPage(await serveStore(store));
  await page.getByText('tilehouse ingest PATH').waitFor();
  await store.ingest(await makeSlide());
  await shown(page).toEqual(['slide.tif']);
  expect(await page.locator('.card .facts').textContent()).toMatch(/^700 × 500 · [\d.]+ kB$/);
  expect(problems).toEqual([]);
});

test('ids with markup and address syntax are shown as text, have thumbnails, and open', async () => {
  const ids = ['<img src=x>', 'a/b 50%41', `Ünï#b?c "it's" $& {c}.dzi`];
  const store = await storeOf(ids);
  const { page, problems } = await openPage(await serveStore(store), wide);
  for (const id of ids) {
    const card = page.getByRole('link', { name: id, exact: true });
    const image = card.locator('img[data-state=shown]');
    const address = new URL(await image.getAttribute('src'));
    expect(Object.fromEntries(address.searchParams)).toMatchObject({
      v: (await store.slide(id)).info.generation,
      icc: 'srgb',
    });
    expect(await card.locator('h2').textContent()).toBe(id);
    await card.press('Enter');
    await tilesDrawn(page);
    expect(await page.title()).toBe(`${id} · Tilehouse`);
    await page.goBack();
  }
  expect(problems).toEqual([]);
});

test('search, filters and order combine, count what is left, and survive a reload', async () => {
  const store = await storeOf(['s1', 's2', 's10', 'Éa']);
  await store.metadata.import([
    { fileID: 's1', organ: 'lung', 'a&b': '<b>x</b>', age: 70 },
    { fileID: 's2', organ: 'skin', 'a&b': 'y', age: 9 },
    { fileID: 's10', organ: 'lung', 'a&b': 'y', age: 31 },
  ]);
  const { page, problems } = await openPage(await serveStore(store), wide);
  const choices = (name) => page.getByRole('group', { name }).locator('label').allTextContents();
  await shown(page).toEqual(['Éa', 's1', 's2', 's10']);
  await page.getByRole('checkbox', { name: 'lung' }).check();
  await shown(page).toEqual(['s1', 's10']);
  expect(await choices('organ')).toEqual(['lung 2', 'skin 1', 'No value 1']);
  expect(await choices('a&b')).toEqual(['<b>x</b> 1', 'y 1', 'No value 0']);
  await page.getByRole('checkbox', { name: 'skin' }).check();
  await page.getByRole('checkbox', { name: /^y/ }).check();
  await page.getByLabel('Sort by').selectOption('label.age');
  await page.getByRole('button', { name: 'Sort descending' }).click();
  await page.reload();
  await shown(page).toEqual(['s10', 's2']);
  await page.getByRole('button', { name: 'Clear' }).click();
  await shown(page).toEqual(['s1', 's10', 's2', 'Éa']);
  await page.keyboard.press('/');
  await page.keyboard.type('EA');
  await shown(page).toEqual(['Éa']);
  await page.keyboard.type(' lung');
  await page.getByRole('button', { name: 'Show all slides' }).click();
  await page.getByRole('heading', { name: '4 slides', exact: true }).waitFor();
  expect(problems).toEqual([]);
});

test('of 10,000 slides only those in sight are drawn, keys move among them, and going back restores the place', async () => {
  const url = await serveStore(await storeOf(['model']));
  const { page, problems } = await openPage(`${url}/#/nowhere`, wide);
  const model = await (await fetch(`${url}/v1/catalog`)).json();
  const fileID = Array.from({ length: 10_000 }, (_, number) => `s${number}`);
  const columns = Object.entries(model).map(([name, [value]]) => [name, fileID.map(() => value)]);
  await page.route('**/v1/catalog', (route) =>
    route.fulfill({ json: { ...Object.fromEntries(columns), fileID } }),
  );
  await page.route('**/thumbnail?*', (route) =>
    route.fulfill({ path: join(import.meta.dirname, '../../web/public/favicon.svg') }),
  );
  await page.getByRole('link', { name: 'See all slides' }).click();
  await page.locator('.card').first().waitFor();
  for (const [key, id] of [
    ['ArrowDown', 's0'],
    ['ArrowDown', 's3'],
    ['ArrowRight', 's4'],
    ['End', 's9999'],
    ['ArrowDown', 's9999'],
    ['PageUp', 's9993'],
  ]) {
    await page.keyboard.press(key);
    await focused(page).toBe(id);
  }
  expect(await page.locator('.card').count()).toBeLessThan(30);
  const box = await page.locator(':focus').boundingBox();
  expect(box.y).toBeGreaterThan(0);
  expect(box.y + box.height).toBeLessThan(800);
  await page.evaluate(() => (location.hash = '#/nowhere'));
  await page.getByRole('heading', { name: 'Not found' }).waitFor();
  await page.goBack();
  await focused(page).toBe('s9993');
  await page.reload();
  await focused(page).toBe('s9993');
  expect(await page.locator(':focus').boundingBox()).toEqual(box);
  expect(problems).toEqual([]);
});

test('removing a slide asks first, and takes nothing that it has not named', async () => {
  const store = await storeOf(['a', 'b']);
  const annotate = (layer) =>
    store.annotations.import('a', Readable.from([Buffer.from(collection(feature('t', [square(0, 0, 9)])))]), {
      layer,
    });
  await annotate('outlines');
  await store.features.create('colour', { dimension: 2 });
  await store.features.write('colour', 'a', {
    patches: [{ x: 0, y: 0, width: 8, height: 8 }],
    vectors: new Float32Array([1, 2]),
  });
  const { page, problems } = await openPage(await serveStore(store), wide);
  const dialog = page.getByRole('dialog');
  await page.getByRole('link', { name: 'a', exact: true }).press('Delete');
  await dialog.getByText('Its features in the set colour').waitFor();
  await dialog.getByText('Its annotations in the layer outlines').waitFor();
  await page.keyboard.press('Enter');
  await focused(page).toBe('a');
  await page.keyboard.press('Delete');
  await dialog.getByText('outlines').waitFor();
  await annotate('late');
  await dialog.getByRole('button', { name: 'Remove' }).click();
  await dialog.getByText('Its annotations in the layer late').waitFor();
  expect(await store.listSlides()).toHaveLength(2);
  await dialog.getByRole('button', { name: 'Remove' }).click();
  await shown(page).toEqual(['b']);
  await focused(page).toBe('b');
  expect(await store.annotations.list()).toEqual([]);
  expect(problems).toEqual([]);
});
