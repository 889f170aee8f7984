import { expect } from 'vitest';
import { makeSlide } from '../support/make-slide.js';
import { testWith } from '../support/outside.js';
import { openPage, tilesDrawn } from './browser.js';
import { coloursAt, onPage, serveSlide } from './viewer-stage.js';

const test = testWith('chromium');
const plainSlide = (options) => makeSlide({ width: 1600, height: 1200, tileSize: 256, ...options });
const zoomIs = (page, text) => page.locator('.zoom b').getByText(text, { exact: true }).waitFor();

test('buttons and keys move the view, and its link survives a reload', async () => {
  const { link } = await serveSlide(await plainSlide());
  const { page, problems } = await openPage(link, { permissions: ['clipboard-read', 'clipboard-write'] });
  await zoomIs(page, '50%');
  expect(await page.locator('.scale-bar').textContent()).toBe('200 px · scale unknown');
  await page.getByRole('button', { name: 'Zoom in' }).click();
  await page.waitForURL(/x=800&y=600&zoom=1$/);
  await page.keyboard.press('ArrowRight');
  await page.waitForURL(/x=890&y=600&zoom=1$/);
  for (const key of ['r', 'g', 'i']) await page.keyboard.press(key);
  const moved = `${link}?x=890&y=600&zoom=1&rotation=90&overlays=grid&panel=details`;
  await page.waitForURL(moved);
  await page.reload();
  await zoomIs(page, '100%');
  await page.getByRole('button', { name: 'Copy a link to this view' }).click();
  await page.getByText('Link copied').waitFor();
  expect(await page.evaluate('navigator.clipboard.readText()')).toBe(moved);
  for (const key of ['R', 'g', 'Escape', '+']) await page.keyboard.press(key);
  await zoomIs(page, '200%');
  await page.getByRole('img', { name: 'Overview' }).click({ position: { x: 42, y: 63 } });
  await page.waitForURL(/x=400&y=600&zoom=2$/);
  await page.getByRole('button', { name: 'Fit the whole slide' }).click();
  await page.waitForURL(link);
  await page.getByRole('button', { name: 'Full screen' }).click();
  await page.locator('.top-bar').waitFor({ state: 'hidden' });
  expect(problems).toEqual([]);
});

test('the ruler and the scale bar give micrometres, by mouse and by touch, at any rotation', async () => {
  const { link } = await serveSlide(await plainSlide(), { mpp: 0.25 });
  const { page, problems } = await openPage(`${link}?x=800&y=600&zoom=2&rotation=30`, { hasTouch: true });
  await tilesDrawn(page);
  expect(await page.locator('.scale-bar').textContent()).toBe('10 µm');
  expect((await page.locator('.scale-bar div').boundingBox()).width).toBeCloseTo(80, 1);
  const length = () => page.getByLabel('Length').textContent();
  await page.getByRole('button', { name: 'Measure' }).click();
  await page.mouse.move(...(await onPage(page, 0, 0)));
  await page.mouse.down();
  await page.mouse.move(...(await onPage(page, 120, 160)), { steps: 3 });
  await page.mouse.up();
  await expect.poll(length).toBe('25 µm');
  const session = await page.context().newCDPSession(page);
  for (const [type, right] of [['touchStart', -200], ['touchMove', 0], ['touchMove', 200], ['touchEnd']]) {
    const [x, y] = await onPage(page, right, 0);
    await session.send('Input.dispatchTouchEvent', {
      type,
      touchPoints: type === 'touchEnd' ? [] : [{ x, y }],
    });
  }
  await expect.poll(length).toBe('50 µm');
  await page.waitForURL(/x=800&y=600&zoom=2&rotation=30&tool=ruler&ruler=713.4,650,886.6,550$/);
  expect(problems).toEqual([]);
});

test('the next slide opens with the same panel, and shows its labels as text', async () => {
  const { store, link } = await serveSlide(await plainSlide());
  await store.ingest(await makeSlide(), { id: 'z/50%' });
  await store.metadata.import([{ fileID: 'z/50%', diagnosis: '<b>benign</b>' }]);
  const { page, problems } = await openPage(`${link}?panel=details&ruler=1,1,9,9&zoom=nonsense`);
  await tilesDrawn(page);
  await page.getByRole('button', { name: 'Next slide' }).click();
  await page.getByText('<b>benign</b>').waitFor();
  expect(page.url()).toMatch(/z%2F50%25\?panel=details$/);
  expect(await page.getByRole('button', { name: 'Next slide' }).isDisabled()).toBe(true);
  await page.getByRole('button', { name: 'Previous slide' }).click();
  await page.getByText('1,600 × 1,200 px', { exact: true }).waitFor();
  expect(problems).toEqual([]);
});

test('a slide that is replaced or removed while open says so, and no tile of the new one is mixed in', async () => {
  const flat = (value) =>
    plainSlide({ width: 2400, height: 1600, pixels: Buffer.alloc(2400 * 1600 * 3, value) });
  const { store, link } = await serveSlide(await flat(50));
  const { page } = await openPage(`${link}?x=1200&y=800&zoom=0.25`);
  await tilesDrawn(page);
  await store.ingest(await flat(200), { id: 'slide', replace: true });
  await page.getByRole('button', { name: '100%' }).click();
  await page.getByText('This slide has been replaced.').waitFor();
  await page.waitForURL(/zoom=1$/);
  expect(await coloursAt(page, 'tiles', [[0, 0]])).toEqual([[50, 50, 50, 255]]);
  await page.getByRole('button', { name: 'Show the new one' }).click();
  await expect
    .poll(() => coloursAt(page, 'tiles', [[0, 0]]), { timeout: 20_000 })
    .toEqual([[200, 200, 200, 255]]);
  await zoomIs(page, '100%');
  await store.remove('slide');
  await page.keyboard.press('Shift+ArrowRight');
  await page.getByText('This slide has been removed.').waitFor();
});

test('tiles that fail are reported, and can be asked for again', async () => {
  const { link } = await serveSlide(await plainSlide());
  const { page } = await openPage(new URL(link).origin);
  await page.route('**/tiles/0/**', (route) => route.fulfill({ status: 500 }));
  await page.goto(link);
  await page.getByText('Part of this slide did not load').waitFor();
  await page.unroute('**/tiles/0/**');
  const answer = page.waitForResponse('**/tiles/0/**');
  await page.getByRole('button', { name: 'Try again' }).click();
  expect((await answer).status()).toBe(200);
  await tilesDrawn(page);
  expect(await page.getByRole('alert').count()).toBe(0);
});
