// The time of a frame while the viewer pans and zooms over 100,000 cells, against the same moves without them.
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { chromiumPath } from '../test/support/outside.js';
import { writeShapes } from './annotations.js';
import { interleaved, median, run, spread, tilehouse, whileServing } from './measure.js';

const ROUNDS = 3;
const KEYS = ['+', 'ArrowRight', '+', 'ArrowDown', '+', 'ArrowLeft', '+', '-', '-', '-', '-'];
const FRAMES_PER_KEY = 12;

/** Runs in the page. Gives the mean milliseconds a frame. */
async function move({ keys, frames }) {
  const started = performance.now();
  for (const key of keys) {
    globalThis.dispatchEvent(new globalThis.KeyboardEvent('keydown', { key }));
    for (let frame = 0; frame < frames; frame++) await new Promise(globalThis.requestAnimationFrame);
  }
  return (performance.now() - started) / (keys.length * frames);
}

export async function viewer({ folder, store, fileID }) {
  const path = join(folder, 'cells.geojson');
  writeShapes(path, 100_000, 16, 8);
  run([...tilehouse, 'annotations', 'import', fileID, path, '--replace', '--store', store, '--json']);
  const browser = await chromium.launch({ executablePath: chromiumPath, args: ['--disable-gpu'] });
  const frameMs = async (url, overlays) => {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
    await page.goto(`${url}/#/slides/${fileID}?x=16000&y=16000&zoom=0.03&overlays=${overlays}`);
    await page.locator('.stage[aria-busy=false]').waitFor();
    if (overlays) await page.locator('.annotation-layer[aria-busy=false]').first().waitFor({ state: 'attached' });
    const mean = await page.evaluate(move, { keys: KEYS, frames: FRAMES_PER_KEY });
    await page.close();
    return mean;
  };
  try {
    const { own, bare } = await whileServing(store, (url) =>
      interleaved(ROUNDS, { own: () => frameMs(url, 'annotations'), bare: () => frameMs(url, '') }),
    );
    const ratio = `${(median(own) / median(bare)).toFixed(2)}× the time`;
    return [['A frame over 100,000 cells, with no GPU', spread(own, 'ms'), `No cells: ${spread(bare, 'ms')}`, ratio]];
  } finally {
    await browser.close();
  }
}
