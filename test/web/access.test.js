import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { serve } from '../../api/index.js';
import { collection, feature, square } from '../support/annotations.js';
import { makeSlide } from '../support/make-slide.js';
import { testWith } from '../support/outside.js';
import { folderOf, serveStore, temporaryStore } from '../support/workspace.js';
import { openPage, tilesDrawn } from './browser.js';
import { coloursAt } from './viewer-stage.js';

const test = testWith('chromium');

async function guarded(scope) {
  const store = await temporaryStore();
  const path = await makeSlide({ width: 300, height: 200 });
  for (const id of ['a #1', 'other']) await store.ingest(path, { id });
  const { token } = await store.tokens.create('Ada', { scope });
  return { store, token, url: await serveStore(store) };
}

async function signIn(page, token) {
  await page.getByLabel('Token').fill(token);
  await page.keyboard.press('Enter');
}

const heading = (page, name) => page.getByRole('heading', { name }).waitFor();
const button = (page, name) => page.getByRole('button', { name });

test('signing in opens the page that was asked for, a revoked token ends that, and signing out leaves nothing', async () => {
  const { store, token, url } = await guarded('write');
  const { page } = await openPage(`${url}/#/slides/other`);
  await signIn(page, 'th_wrong');
  await page.getByText('This token is wrong').waitFor();
  await signIn(page, ` ${token} `);
  await tilesDrawn(page);
  const kept = () => page.evaluate(() => JSON.stringify([document.cookie, localStorage, sessionStorage]));
  expect(await kept()).not.toContain('th_');

  await store.tokens.revoke('Ada');
  await page.getByText('Your session has ended').waitFor();
  await signIn(page, (await store.tokens.create('Grace', { scope: 'write' })).token);
  await heading(page, 'other');

  await page.evaluate(() => {
    localStorage.setItem('tilehouse.queries', '[{"sql":"patient","ranAt":1}]');
    sessionStorage.setItem('tilehouse.gallery', '{"search":"q=patient"}');
  });
  await button(page, 'Grace').click();
  await button(page, 'Sign out').click();
  await page.waitForURL(`${url}/`);
  await heading(page, 'Sign in');
  expect(await kept()).not.toContain('patient');
  expect((await page.request.get(`${url}/v1/slides`)).status()).toBe(401);
});

test('changes are offered to a write token, and neither to a read token nor by a read-only server', async () => {
  const { store, token, url } = await guarded('read');
  const readOnly = await serve(store, { port: 0, auth: false, readOnly: true });
  onTestFinished(() => readOnly.close());
  async function offers(address, token) {
    const { page, problems } = await openPage(address);
    if (token) await signIn(page, token);
    await page.getByRole('link', { name: 'other' }).hover();
    const counts = [await button(page, 'Add slides').count(), await button(page, 'Remove other').count()];
    await page.getByRole('link', { name: 'Jobs' }).click();
    await heading(page, 'No jobs yet');
    expect(problems).toEqual([]);
    return [...counts, await button(page, 'Extract features').count()];
  }
  expect(await offers(url, (await store.tokens.create('Grace', { scope: 'write' })).token)).toEqual([
    1, 1, 1,
  ]);
  expect(await offers(url, token)).toEqual([0, 0, 0]);
  expect(await offers(readOnly.url)).toEqual([0, 0, 0]);
});

test('a shared link shows one slide and its annotations to a stranger, asks for nothing else, and ends', async () => {
  const { store, token, url } = await guarded('read');
  const shapes = folderOf({ 'a.json': collection([feature('Tumor', [square(80, 80, 40)])]) });
  await store.annotations.import('a #1', join(shapes, 'a.json'));
  const own = (
    await openPage(`${url}/#/slides/a%20%231?x=100&y=100&zoom=2&overlays=annotations,grid&fill=on`)
  ).page;
  await signIn(own, token);
  await tilesDrawn(own);
  await button(own, 'Share').click();
  await own.getByLabel('Expires after').selectOption('1 hour');
  await button(own, 'Make link').click();
  const link = await own.getByLabel('Link', { exact: true }).inputValue();
  const made = (await store.tokens.list()).at(-1);
  expect(Date.parse(made.expiresAt) - Date.parse(made.createdAt)).toBe(3_600_000);
  for (const [viewer, path] of Object.entries({
    DeepZoom: '',
    IIIF: '',
    DICOMweb: '/studies',
    'OME-Zarr': '.zattrs',
  }))
    expect([viewer, (await fetch((await own.getByLabel(viewer).inputValue()) + path)).status]).toEqual([
      viewer,
      200,
    ]);

  const { page, problems } = await openPage(link);
  await tilesDrawn(page);
  await expect
    .poll(async () => (await coloursAt(page, 'drawings', [[0, 0]]))[0][3], { timeout: 20_000 })
    .toBeGreaterThan(0);
  await page.evaluate(() => (location.hash = '#/slides/other?overlays=tissue,grid,scores&panel=similar'));
  for (const panel of ['Layers', 'Details']) await button(page, panel).click();
  await heading(page, 'Levels');
  expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe('a #1');
  expect([await page.getByRole('link').count(), await button(page, 'Share').count()]).toEqual([0, 0]);
  expect(problems).toEqual([]);

  await store.tokens.revoke(made.name);
  await page.evaluate(() => dispatchEvent(new Event('focus')));
  await heading(page, 'This link no longer works');
  await page.reload();
  await heading(page, 'This link no longer works');
});
