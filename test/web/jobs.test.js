import { readFileSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { connect } from '../../client/index.js';
import { holdItem } from '../support/hold-item.js';
import { makeSlide } from '../support/make-slide.js';
import { testWith } from '../support/outside.js';
import { serveStore, temporaryStore } from '../support/workspace.js';
import { openPage } from './browser.js';

vi.setConfig({ testTimeout: 180_000 });
const test = testWith('chromium');

const NAME = '<i>50% Ünï #1.tif';
const [first, second] = [readFileSync(await makeSlide()), readFileSync(await makeSlide({ width: 600 }))];

async function openJobsPage() {
  const store = await temporaryStore();
  const url = await serveStore(store);
  const { page, problems } = await openPage(`${url}/#/jobs`);
  await page.getByText('No jobs yet').waitFor();
  const uploads = page.getByRole('region', { name: 'Uploads' });
  return {
    store,
    client: connect(url),
    page,
    problems,
    uploads,
    jobs: page.getByRole('list', { name: 'Jobs' }),
  };
}

async function drop(page, files) {
  const dataTransfer = await page.evaluateHandle(
    (entries) => {
      const data = new globalThis.DataTransfer();
      for (const [name, bytes] of entries) data.items.add(new File([new Uint8Array(bytes)], name));
      return data;
    },
    Object.entries(files).map(([name, bytes]) => [name, [...bytes]]),
  );
  await page.dispatchEvent('main', 'dragenter', { dataTransfer });
  await page.getByText('Drop slides to upload them').waitFor();
  await page.dispatchEvent('main', 'drop', { dataTransfer });
}

test('dropped files are stored, replaced or kept beside another, and those that can’t be say why', async () => {
  const { store, page, problems, uploads } = await openJobsPage();
  const widths = async () => (await store.listSlides()).map(({ fileID, width }) => [fileID, width]).sort();
  const stored = async () => {
    await uploads.getByText('Stored', { exact: true }).waitFor();
    await uploads.getByRole('button', { name: 'Clear' }).click();
  };
  await drop(page, { [NAME]: first, 'bad.svs': Buffer.from('no slide'), 'm.mrxs': [1], 'Data0001.dat': [1] });
  expect(await uploads.getByRole('alert').textContent()).toMatch(/^bad\.svs /);
  expect(await uploads.getByText(/A MIRAX slide/).count()).toBe(1);
  await stored();

  await drop(page, { [NAME]: second });
  await uploads.getByRole('button', { name: 'Keep both' }).click();
  await stored();
  expect(await widths()).toEqual([
    ['<i>50% Ünï #1 (2).tif', 600],
    [NAME, 700],
  ]);

  await drop(page, { [NAME.toUpperCase()]: second });
  await uploads.getByRole('button', { name: 'Replace' }).click();
  await stored();
  expect(await widths()).toContainEqual([NAME, 600]);
  expect(await page.getByRole('link', { name: 'Open slide' }).first().getAttribute('href')).toBe(
    `#/slides/${encodeURIComponent(NAME)}`,
  );
  expect(problems).toEqual([]);
});

test('jobs are counted, cancelled, started and cleared on the page', async () => {
  const { store, client, page, problems, uploads, jobs } = await openJobsPage();
  const release = await holdItem(store, 'held.tif');
  const choosing = page.waitForEvent('filechooser');
  await page.getByRole('button', { name: 'Upload slides' }).click();
  await (await choosing).setFiles({ name: 'held.tif', mimeType: 'image/tiff', buffer: first });
  await uploads.getByText(/Ingesting/).waitFor();
  expect(await page.locator('.job-count').textContent()).toBe('1');
  await jobs.getByRole('button', { name: 'Cancel' }).click();
  await uploads.getByText('Cancelled').waitFor();
  expect(await page.locator('.job-count').count()).toBe(0);
  release();

  await client.slides.upload('a.tif', first, { mpp: 0.5 });
  await page.getByRole('button', { name: 'Extract features' }).click();
  await page.getByLabel('Patch size').fill('100');
  await page.getByLabel('Least tissue').fill('0');
  await page.keyboard.press('Enter');
  await jobs.getByText(/35 patches of 1 slide/).waitFor();
  await page.getByRole('button', { name: 'Verify store' }).click();
  await jobs.getByText(/No damage in/).waitFor();

  await page.getByRole('button', { name: 'Clear finished' }).click();
  await page.getByText('No jobs yet').waitFor();
  expect(await client.jobs.list()).toEqual([]);
  expect(problems).toEqual([]);
});
