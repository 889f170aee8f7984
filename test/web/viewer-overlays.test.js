import { join } from 'node:path';
import { expect } from 'vitest';
import { collection, feature, square } from '../support/annotations.js';
import { makeSlide, wavePixels } from '../support/make-slide.js';
import { testWith } from '../support/outside.js';
import { folderOf } from '../support/workspace.js';
import { openPage } from './browser.js';
import { coloursAt, onPage, serveSlide } from './viewer-stage.js';

const test = testWith('chromium');
const SOON = { timeout: 20_000 };

async function annotated(features) {
  const { store, link } = await serveSlide(await makeSlide({ width: 1600, height: 1200, tileSize: 256 }));
  await store.annotations.import('slide', join(folderOf({ 'a.json': collection(features) }), 'a.json'), {
    layer: 'cells',
  });
  return link;
}

const isDrawnAt = async (page, offsets) =>
  (await coloursAt(page, 'drawings', offsets)).map((colour) => colour[3] > 0);

async function tooltipAt(page, x, y) {
  await page.mouse.move(...(await onPage(page, x, y)));
  return page.getByRole('tooltip').locator('p').allTextContents();
}

test('annotations turn with the slide, keep their holes, and are named, counted and hidden by class', async () => {
  const link = await annotated([
    feature('<i>Tumor</i>', [square(850, 500, 200), square(900, 550, 100)], 'Polygon', { name: 'Focus 1' }),
    feature('Mitosis', [700, 600], 'Point'),
    feature('Mitosis', [20, 20], 'Point'),
  ]);
  const { page, problems } = await openPage(
    `${link}?x=800&y=600&zoom=1&rotation=90&overlays=annotations&fill=on`,
  );
  const [ring, hole, point] = [
    [0, 75],
    [0, 150],
    [0, -100],
  ];
  await expect.poll(() => isDrawnAt(page, [ring, hole, point]), SOON).toEqual([true, false, true]);
  expect(await coloursAt(page, 'drawings', [point])).toEqual([[200, 0, 0, 255]]);
  await expect.poll(() => tooltipAt(page, ...ring), SOON).toEqual(['<i>Tumor</i>', 'Focus 1', 'cells']);
  await expect.poll(() => tooltipAt(page, ...hole), SOON).toEqual([]);
  await page.keyboard.press('l');
  await page.getByRole('checkbox', { name: 'Mitosis 2' }).uncheck();
  await page.waitForURL(/hide=/);
  await page.reload();
  await expect.poll(() => isDrawnAt(page, [ring, point]), SOON).toEqual([true, false]);
  await page.getByRole('checkbox', { name: 'cells 3' }).uncheck();
  await expect.poll(() => isDrawnAt(page, [ring]), SOON).toEqual([false]);
  expect(problems).toEqual([]);
});

test('each of 7,500 cells is drawn in its place, and nothing between them', async () => {
  const corners = Array.from({ length: 7500 }, (_, at) => [16 * (at % 100), 16 * Math.floor(at / 100)]);
  const link = await annotated(corners.map(([x, y]) => feature('Cell', [square(x, y, 4)])));
  const { page, problems } = await openPage(`${link}?overlays=annotations`);
  const offsets = (shift) => corners.map(([x, y]) => [(x + shift - 800) / 2, (y + shift - 600) / 2]);
  await expect.poll(async () => (await isDrawnAt(page, offsets(2))).filter(Boolean).length, SOON).toBe(7500);
  expect(await isDrawnAt(page, offsets(10))).not.toContain(true);
  expect(problems).toEqual([]);
});

test('the grid numbers tiles in Z-order, with large ones where an adaptive tiling has glass, and tissue is tinted', async () => {
  const side = 1024;
  const pixels = wavePixels(side, side).fill(245, (3 * side * side) / 2);
  const path = await makeSlide({ width: side, height: side, tileSize: 256, pixels });
  const { store, link } = await serveSlide(path);
  await store.ingest(path, { id: 'slide2', tiling: 'adaptive', tileSize: 256 });
  const { page, problems } = await openPage(`${link}?x=512&y=512&zoom=0.5&overlays=tissue`);
  await expect
    .poll(
      () =>
        isDrawnAt(page, [
          [-60, -200],
          [-60, 200],
        ]),
      SOON,
    )
    .toEqual([true, false]);
  for (const key of ['t', 'g']) await page.keyboard.press(key);
  await expect
    .poll(() => tooltipAt(page, 60, -60), SOON)
    .toEqual(['tileIndex 7', 'Level 0, column 2, row 1']);
  // The path crosses from tile 1 to tile 2, and not from tile 1 to tile 3.
  expect(
    await isDrawnAt(page, [
      [-150, -192],
      [-192, -150],
    ]),
  ).toEqual([true, false]);
  await page.goto(`${link}2?x=512&y=512&zoom=0.5&overlays=grid`);
  await expect
    .poll(() => tooltipAt(page, 200, 200), SOON)
    .toEqual(['tileIndex 13', 'Level 0, column 2, row 2, 2 cells a side']);
  expect(problems).toEqual([]);
});
