import { expect } from 'vitest';
import { serve } from '../../api/index.js';
import { testWith } from '../support/outside.js';
import { serveStore, temporaryStore } from '../support/workspace.js';
import { openPage } from './browser.js';

const test = testWith('chromium');
const scheme = (page) =>
  expect.poll(() => page.evaluate(() => getComputedStyle(document.documentElement).colorScheme), {
    timeout: 15_000,
  });

test("the theme is the system's until it is switched, and then holds before the app has loaded", async () => {
  const { page, problems } = await openPage(await serveStore(await temporaryStore()), {
    colorScheme: 'dark',
  });
  await scheme(page).toBe('dark');
  await page.emulateMedia({ colorScheme: 'light' });
  await page.getByRole('button', { name: 'Dark theme' }).click();
  await scheme(page).toBe('dark');
  expect(problems).toEqual([]);
  await page.route('**/assets/*.js', (route) => route.abort());
  await page.reload();
  await scheme(page).toBe('dark');
});

test('an unknown link says so, and ? lists keys that work', async () => {
  const { page, problems } = await openPage(`${await serveStore(await temporaryStore())}/#/no/such%page`);
  await page.getByRole('heading', { name: 'Not found' }).waitFor();
  expect(await page.title()).toBe('Not found · Tilehouse');
  await page.keyboard.press('?');
  await page.getByRole('dialog').getByText('Go to Slides').waitFor();
  await page.keyboard.press('Escape');
  await page.getByRole('dialog').waitFor({ state: 'hidden' });
  await page.keyboard.press('Shift+S');
  await page.getByRole('heading', { name: 'No slides yet' }).waitFor();
  expect(await page.title()).toBe('Slides · Tilehouse');
  expect(problems).toEqual([]);
});

test("a server's failure is shown as text, and its absence until it is back", async () => {
  const store = await temporaryStore();
  const server = await serve(store, { port: 0 });
  const { page } = await openPage(server.url);
  await page.route('**/v1/catalog', (route) =>
    route.fulfill({ status: 500, json: { detail: '<b>Disk</b> lost.' } }),
  );
  await page.reload();
  expect(await page.getByRole('alert').textContent()).toContain('<b>Disk</b> lost.');
  await page.unroute('**/v1/catalog');
  await server.close();
  await page.getByRole('button', { name: 'Try again' }).click();
  await page.getByText('The server is not answering').waitFor();
  const again = await serve(store, { port: Number(new URL(server.url).port) });
  await page
    .getByRole('heading', { name: 'No slides yet' })
    .waitFor()
    .finally(() => again.close());
});
