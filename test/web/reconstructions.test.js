import sharp from 'sharp';
import { expect, vi } from 'vitest';
import { writeSampleTiltSeries } from '../../datasets/tomo/sample-scan.js';
import { testWith } from '../support/outside.js';
import { countingArray, storeArray } from '../support/reconstruction.js';
import { serveStore, temporaryFolder, temporaryStore } from '../support/workspace.js';
import { openPage } from './browser.js';

vi.setConfig({ testTimeout: 180_000 });
const test = testWith('chromium');
const eventually = (read) => expect.poll(read, { timeout: 30_000 });

const ID = '<i>50% Ünï #1';

async function open(store, address) {
  const url = await serveStore(store);
  const { page, problems } = await openPage(`${url}/#/reconstructions${address}`, {
    viewport: { width: 1100, height: 720 },
  });
  const readOut = () => page.getByLabel('Value at the crosshair').textContent();
  const text = async () => (await readOut()).replace(/\s+/g, ' ').trim();
  return { url, page, problems, value: () => eventually(text) };
}

/** The colour in the middle of a pane. */
const middleOf = (pane) =>
  pane
    .locator('canvas')
    .evaluate((canvas) => [
      ...canvas.getContext('2d').getImageData(canvas.width >> 1, canvas.height >> 1, 1, 1).data,
    ]);

test('three slices share a crosshair that the pointer and the keys move, and work without WebGL', async () => {
  const store = await temporaryStore();
  await storeArray(store, ID, countingArray('float32', [5, 7, 9]), { errors: [1, 0.5], units: '1/m' });
  const { page, problems, value } = await open(store, `/${encodeURIComponent(ID)}`);
  await page.addInitScript(() => {
    const { prototype } = globalThis.HTMLCanvasElement;
    const { getContext } = prototype;
    prototype.getContext = function (kind) {
      return kind === '2d' ? getContext.call(this, kind) : null;
    };
  });
  await page.reload();
  await page.getByText('Volume rendering needs WebGL 2').waitFor();
  await page.getByText('0.5 after 2 iterations').waitFor();
  expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(ID);
  await value().toBe(`z 2 y 3 x 4 ${2 * 63 + 3 * 9 + 4} 1/m`);

  const pane = (axis) => page.getByRole('application', { name: `Slice across ${axis}` });
  await pane('x').press('ArrowRight');
  await value().toBe(`z 2 y 4 x 4 ${2 * 63 + 4 * 9 + 4} 1/m`);
  await pane('z').press('PageDown');
  await value().toBe(`z 3 y 4 x 4 ${3 * 63 + 4 * 9 + 4} 1/m`);
  await pane('y').click({ position: { x: 11, y: 11 } });
  await value().toBe('z 0 y 4 x 0 36 1/m');

  await page.getByRole('button', { name: 'Full range' }).click();
  await page.getByRole('textbox', { name: 'High end' }).fill('255');
  await page.keyboard.press('Enter');
  const shown = { z: 3 * 9 + 4, y: 2 * 63 + 4 * 9 + 4, x: 2 * 63 + 3 * 9 };
  for (const [axis, level] of Object.entries(shown))
    await eventually(() => middleOf(pane(axis))).toEqual([level, level, level, 255]);

  await page.getByLabel('Colour map').selectOption('magma');
  await page.waitForURL(/magma/);
  await page.reload();
  await value().toBe('z 0 y 4 x 0 36 1/m');
  await page.getByRole('button', { name: 'Download' }).click();
  const address = await page.getByRole('link', { name: /PNG/ }).getAttribute('href');
  const pixels = await sharp(await (await fetch(address)).arrayBuffer())
    .raw()
    .toBuffer();
  await eventually(() => middleOf(pane('z'))).toEqual([
    ...pixels.subarray(3 * shown.z, 3 * shown.z + 3),
    255,
  ]);
  expect(problems.filter((text) => !/willReadFrequently|GL/.test(text))).toEqual([]);
});

test('a result that is replaced keeps its view, and no frame in between is blank', async () => {
  const store = await temporaryStore();
  const filled = (real, imaginary) => {
    const array = countingArray('complex64', [9, 2049]);
    array.values.forEach((_, at) => (array.values[at] = at % 2 ? imaginary : real));
    return array;
  };
  await storeArray(store, 'live', filled(3, 4));
  const { page, value } = await open(store, '/live?at=4,1000&zoom=8&window.amplitude=0,255');
  await value().toBe('y 4 x 1000 amplitude 5 phase 0.9273 rad');
  const pane = page.getByRole('application', { name: 'Amplitude' });
  await eventually(() => middleOf(pane)).toEqual([5, 5, 5, 255]);
  await pane.focus();
  await pane.locator('canvas').evaluate((canvas) => {
    globalThis.seen = new Set();
    (function look() {
      const { data } = canvas.getContext('2d').getImageData(canvas.width >> 1, canvas.height >> 1, 1, 1);
      globalThis.seen.add(canvas.isConnected ? data[0] : 'removed');
      requestAnimationFrame(look);
    })();
  });

  for (const amplitude of [100, 200]) {
    await storeArray(store, 'live', filled(0, -amplitude), { replace: true, errors: [amplitude] });
    await value().toBe(`y 4 x 1000 amplitude ${amplitude} phase -1.571 rad`);
    await eventually(() => page.evaluate(() => [...globalThis.seen].at(-1))).toBe(amplitude);
  }
  expect(await page.evaluate(() => [...globalThis.seen])).toEqual([5, 100, 200]);
  await page.getByText('200 after 1 iteration').waitFor();
  expect(
    await pane.evaluate((element) => [element === document.activeElement, element.dataset.zoomed]),
  ).toEqual([true, 'true']);
});

test('a result with an origin and a peak opens at the peak, and gives positions in lengths', async () => {
  const store = await temporaryStore();
  const results = { peak: [0.004, -0.01, 0.03] };
  const grid = { voxelSize: [0.01, 0.005, 0.002], origin: [0, -0.015, -0.008], results };
  await storeArray(store, 'volume', countingArray('float32', [5, 7, 9]), grid);
  const plane = { voxelSize: [0.005, 0.002], origin: [-0.015, -0.008], results };
  await storeArray(store, 'image', countingArray('float32', [7, 9]), plane);
  const { url, page, value } = await open(store, '/image');
  const position = () =>
    eventually(() => page.getByRole('region', { name: 'Position' }).locator('dd').textContent());
  await value().toBe('y 1 x 6 15');
  await position().toMatch(/^.10, 4 mm$/);

  await page.goto(`${url}/#/reconstructions/volume?pane=z&at=1,3,4`);
  await position().toBe('10, 0, 0 mm');
  await page.getByRole('button', { name: 'Go to the peak' }).click();
  await value().toBe(`z 3 y 1 x 6 ${3 * 63 + 9 + 6}`);
});

test('the list shows a page at a time, and finds any of them', async () => {
  const store = await temporaryStore();
  await storeArray(store, 'one', countingArray('uint8', [4, 4]));
  const { page } = await open(store, '');
  const [info] = await store.reconstructions.list();
  const json = Array.from({ length: 500 }, (_, at) => ({ ...info, id: `frame-${500 - at}` }));
  await page.route('**/v1/reconstructions', (route) => route.fulfill({ json: [...json, info] }));
  await page.reload();
  await page.getByText('501 reconstructions').waitFor();
  await page.getByLabel('Order').selectOption('id');
  const names = () => page.getByRole('heading', { level: 2 }).allTextContents();
  await eventually(names).toEqual(Array.from({ length: 60 }, (_, at) => `frame-${at + 1}`));
  await page.getByLabel('Search').fill('ONE');
  await eventually(names).toEqual(['one']);
  await eventually(() => page.locator('li img').evaluate((image) => image.naturalWidth)).toBe(4);
});

test('the volume is drawn, and a run is repeated with another method from its stored measurements', async () => {
  const store = await temporaryStore();
  const inputs = await writeSampleTiltSeries(temporaryFolder(), { size: 24 });
  await store.reconstructions.run('tomo', { id: 'grain', inputs, iterations: 2, centre: 11.5 });
  const { page } = await open(store, '/grain?colormap.real=viridis');
  const volume = page.getByRole('application', { name: 'The volume' });
  const greenOverRed = async () => {
    const { channels } = await sharp(await volume.screenshot()).stats();
    return channels[1].mean - channels[0].mean;
  };
  await eventually(greenOverRed).toBeGreaterThan(2);

  await page.getByRole('button', { name: 'Run again' }).click();
  expect(await page.getByRole('textbox', { name: 'Iterations' }).inputValue()).toBe('2');
  await page.getByRole('textbox', { name: 'Iterations' }).fill('many');
  await page.getByRole('button', { name: 'Start' }).click();
  await page
    .getByRole('alert')
    .getByText(/must be a whole number/)
    .waitFor();
  await page.getByRole('textbox', { name: 'Iterations' }).fill('');
  await page.getByRole('combobox', { name: 'Method' }).selectOption('fbp');
  await page.getByRole('button', { name: 'Start' }).click();
  await page.getByRole('heading', { name: 'grain-2' }).waitFor();
  expect(await store.reconstructions.info('grain-2')).toMatchObject({
    method: 'fbp',
    parameters: { centre: 11.5 },
    measurementsIn: 'grain',
  });
});
