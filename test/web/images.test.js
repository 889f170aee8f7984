import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { testWith } from '../support/outside.js';
import { serveStore, temporaryStore } from '../support/workspace.js';
import { openPage } from './browser.js';
import { ID, LIGHT, shades } from './shades.js';

const test = testWith('chromium');
const { folder, files } = await shades();
const poll = (read) => expect.poll(read, { timeout: 15_000 });
const region = (page, name) => page.getByRole('region', { name, exact: true });
const paths = (within) => poll(() => within.locator('img').evaluateAll((all) => all.map(({ alt }) => alt)));

async function openSet() {
  const store = await temporaryStore();
  await store.images.import(folder, { id: ID });
  const { page, problems } = await openPage(`${await serveStore(store)}/#/images`);
  await page.getByRole('link', { name: ID }).click();
  await page.getByRole('heading', { name: ID, level: 1 }).waitFor();
  return { store, page, problems };
}

test("a set's page counts its images, says that it is no diagnosis, and finds and gives any original", async () => {
  const { page, problems } = await openSet();
  expect(await page.getByRole('note').textContent()).toContain('research tool, not a diagnosis');
  await poll(() => region(page, 'Counts').locator('rect + text').allTextContents()).toEqual([
    '10',
    '5',
    '5',
    '10',
    '5',
    '5',
  ]);
  expect(await page.getByRole('row', { name: LIGHT }).getByRole('cell').allTextContents()).toEqual([
    '20',
    '14–20',
    '20',
    '203 ± 3',
  ]);
  expect(await region(page, 'Model').locator('code').textContent()).toContain(
    `fit '<b>it'\\''s 50%' --model`,
  );

  const samples = region(page, 'Samples');
  await paths(samples).toHaveLength(24);
  await samples.getByRole('button', { name: 'Show more' }).click();
  await paths(samples).toHaveLength(40);
  await samples.getByLabel('Split').selectOption('test');
  await samples.getByLabel('Class').selectOption(LIGHT);
  await samples.getByLabel('Search paths').pressSequentially('3.PNG');
  await page.reload();
  await paths(samples).toEqual([`test/${LIGHT}/3.png`]);
  await samples.locator('img').click();
  await page.getByRole('dialog').getByText('14 × 20 px').waitFor();
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByText('Download original').click(),
  ]);
  expect(readFileSync(await download.path())).toEqual(files[`test/${LIGHT}/3.png`]);
  expect(problems).toEqual([]);
});

test('a model shows its confusion matrix and its surest mistake first, until the split changes', async () => {
  const { store, page, problems } = await openSet();
  const comeBack = () => page.evaluate(() => dispatchEvent(new Event('focus')));
  await store.models.fit(ID, { model: 'logistic' });
  await comeBack();
  const cells = () => poll(() => region(page, 'Confusion matrix').locator('tbody td').allTextContents());
  await cells().toEqual(['5', '0', '2', '3']);
  expect(await region(page, 'Model').locator('dd').first().textContent()).toBe('80.0%');
  // Of 25 pairs, the white square is on the wrong side in 5.
  expect(await region(page, 'ROC curve').textContent()).toContain('AUC 0.800');
  await paths(region(page, 'Worst mistakes')).toEqual(['test/dark/0.png', 'test/dark/1.png']);
  await page.getByRole('button', { name: 'Train', exact: true }).click();
  await cells().toEqual(['10', '0', '0', '10']);

  await store.images.split(ID);
  await comeBack();
  await page.getByText('changed since this model was fitted').waitFor();
  expect(await region(page, 'Worst mistakes').count()).toBe(0);
  expect(problems).toEqual([]);
});

test('a store without image sets says how to make one', async () => {
  const { page } = await openPage(`${await serveStore(await temporaryStore())}/#/images/absent`);
  await page.getByRole('heading', { name: 'Not found' }).waitFor();
  await page.keyboard.press('Shift+I');
  await page.getByText('tilehouse images import').waitFor();
});
