import sharp from 'sharp';
import { beforeAll, expect } from 'vitest';
import { viewerLink } from '../../web/pages/viewer/link.js';
import { makeSlide } from '../support/make-slide.js';
import { testWith } from '../support/outside.js';
import { serveStore, temporaryStore } from '../support/workspace.js';
import { openPage, tilesDrawn } from './browser.js';
import { ODD_ID, runQuery, serveConsoleStore } from './console-store.js';

let url;
beforeAll(async () => void (url = await serveConsoleStore()), 60_000);

// The ends of Matplotlib's viridis.
const [LOWEST, HIGHEST] = [
  [68, 1, 84],
  [253, 231, 37],
];
const CENTRED = { id: ODD_ID, x: 500, y: 500, zoom: 0.5 };

/** Where a level-0 point of the middle row is on screen, in the view `CENTRED`. */
async function onScreen(page, x) {
  const stage = await page.locator('.stage').boundingBox();
  return { x: stage.x + stage.width / 2 + (x - 500) / 2, y: stage.y + stage.height / 2 };
}

async function expectColour(page, x, colour) {
  const seen = async () => {
    const png = await page.screenshot({ clip: { ...(await onScreen(page, x)), width: 1, height: 1 } });
    return [...(await sharp(png).removeAlpha().raw().toBuffer())];
  };
  await expect.poll(seen, { timeout: 10_000 }).toEqual(colour);
}

testWith('chromium')(
  'a linked heat map of 250,000 rows waits to be run, then colours each place by its value',
  async () => {
    const query = `SELECT fileID, x, y, width, height, (x >= 300)::INT AS high FROM patches(2, NULL); -- all`;
    const settings = { panel: 'layers', queryOpacity: '1' };
    const { page, problems } = await openPage(
      `${url}/${viewerLink({ ...CENTRED, overlays: ['query'], query, settings })}`,
    );
    await page.getByRole('button', { name: 'Run and show' }).click();
    await page.getByText('250,000 rows on this slide').waitFor();
    await page.getByRole('img', { name: 'high from 0 to 1' }).waitFor();
    await expectColour(page, 292, LOWEST);
    await expectColour(page, 308, HIGHEST);
    expect(problems).toEqual([]);
  },
);

testWith('chromium')('a feature set of one dimension is a heat map', async () => {
  const settings = { panel: 'layers', scoresOpacity: '1' };
  const { page, problems } = await openPage(
    `${url}/${viewerLink({ ...CENTRED, overlays: ['scores'], settings })}`,
  );
  await page.getByRole('img', { name: 'score from -1 to 3' }).waitFor();
  await expectColour(page, 100, LOWEST);
  await expectColour(page, 900, HIGHEST);
  expect(problems).toEqual([]);
});

testWith('chromium')(
  'a row opens its place, Back returns to the result, and all rows show on the slide',
  async () => {
    const { page, problems } = await openPage(`${url}/#/sql`);
    await runQuery(
      page,
      `SELECT fileID, x, y, width, height FROM features.score WHERE fileID = 'unscaled' ORDER BY x`,
    );
    await page.getByLabel('Open row 2 on its slide').click();
    await page.waitForURL(/slides\/unscaled\?x=300&y=500/);
    await tilesDrawn(page);
    await page.goBack();
    await page.getByRole('link', { name: 'Show on slide' }).click();
    await page.getByText('5 rows on this slide').waitFor();
    expect(problems).toEqual([]);
  },
);

testWith('chromium')(
  'a click finds the nearest patches of all slides, a match leads there, and Back returns',
  async () => {
    const { page, problems } = await openPage(
      `${url}/${viewerLink({ ...CENTRED, settings: { panel: 'similar' } })}`,
    );
    await page.getByText('Click the tissue').waitFor();
    const { x, y } = await onScreen(page, 500);
    await page.mouse.click(x, y);
    const matches = page.locator('.similar li');
    await matches.first().waitFor();
    const distances = [0.05, 0.15, 0.2, 0.2, 0.25, 0.35, 0.4, 0.4, 0.45].map((angle) =>
      (1 - Math.cos(angle)).toPrecision(3),
    );
    expect(await matches.locator('strong').allTextContents()).toEqual(distances);
    await page.waitForURL(/like=/);
    await tilesDrawn(page);
    await matches.nth(1).click();
    await page.getByRole('heading', { name: 'unscaled' }).waitFor();
    expect(page.url()).toContain('x=300&y=500');
    await tilesDrawn(page);
    await page.goBack();
    await page.getByRole('heading', { name: ODD_ID }).waitFor();
    await matches.first().waitFor();
    expect(problems).toEqual([]);
  },
);

testWith('chromium')('without a feature set, the panel leads to an extraction', async () => {
  const store = await temporaryStore();
  await store.ingest(await makeSlide(), { id: 'slide' });
  const { page, problems } = await openPage(`${await serveStore(store)}/#/slides/slide`);
  await page.getByRole('button', { name: 'Similar patches' }).click();
  expect(await page.getByRole('link', { name: 'Start an extraction' }).getAttribute('href')).toBe('#/jobs');
  expect(problems).toEqual([]);
});
