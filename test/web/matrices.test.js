import { expect } from 'vitest';
import { testWith } from '../support/outside.js';
import { serveStore, temporaryStore } from '../support/workspace.js';
import { openPage } from './browser.js';

const ID = '<i>50% #1';

testWith('chromium')(
  'a matrix set is listed with the reconstructions, and its matrices can be leafed through',
  async () => {
    const store = await temporaryStore();
    await store.matrices.generate(ID, { width: 48, height: 32, count: 12, seed: 4 });
    const { page, problems } = await openPage(`${await serveStore(store)}/#/reconstructions`);
    await page.getByRole('link', { name: 'Random, seed 4' }).click();
    await page.getByText('Save rate').waitFor();
    expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(ID);
    await page.getByLabel('Matrix number').fill('99');
    await page.getByRole('button', { name: 'Previous matrix' }).click();
    const picture = page.getByRole('img', { name: 'Matrix 10' });
    await expect.poll(() => picture.evaluate((image) => image.naturalWidth), { timeout: 30_000 }).toBe(48);
    expect(problems).toEqual([]);
  },
);
