// The page's CPU time for a frame while the viewer pans and zooms over 100,000 cells, against the same moves without them.
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { writeShapes } from './annotations.js';
import { interleaved, median, run, spread, tilehouse, whileServing } from './measure.js';

const ROUNDS = 3;
const PANS = ['ArrowRight', 'ArrowDown', 'ArrowLeft', 'ArrowUp'].flatMap((key) => [key, key]);
/** From all the cells in view to single ones, and back. */
const KEYS = [...'+++++-----'].flatMap((zoom) => [...PANS, zoom]);

/** Runs in the page, and moves the view at every frame. */
async function press(keys) {
  for (const key of keys) {
    globalThis.dispatchEvent(new globalThis.KeyboardEvent('keydown', { key }));
    await new Promise((done) => globalThis.requestAnimationFrame(done));
  }
}

export async function viewer({ folder, store, fileID }) {
  const path = join(folder, 'cells.geojson');
  writeShapes(path, 100_000, 16, 8);
  run([...tilehouse, 'annotations', 'import', fileID, path, '--replace', '--store', store, '--json']);
  const browser = await chromium.launch({
    executablePath: run(['which', 'chromium']).stdout.trim(),
    args: ['--disable-gpu'],
  });
  const frameMs = async (url, overlays) => {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, reducedMotion: 'reduce' });
    await page.goto(`${url}/#/slides/${fileID}?x=16000&y=16000&zoom=0.03&overlays=${overlays}`);
    await page.locator('.stage[aria-busy=false]').waitFor();
    if (overlays)
      await page.locator('.annotation-layer[aria-busy=false]').first().waitFor({ state: 'attached' });
    const session = await page.context().newCDPSession(page);
    await session.send('Performance.enable', { timeDomain: 'threadTicks' });
    await page.evaluate(press, KEYS);
    const { metrics } = await session.send('Performance.getMetrics');
    await page.close();
    return (1000 * metrics.find(({ name }) => name === 'TaskDuration').value) / KEYS.length;
  };
  try {
    const { own, bare } = await whileServing(store, (url) =>
      interleaved(ROUNDS, { own: () => frameMs(url, 'annotations'), bare: () => frameMs(url, '') }),
    );
    const ratio = `${(median(own) / median(bare)).toFixed(2)}× the time`;
    return [
      [
        'A frame over 100,000 cells, with no GPU',
        spread(own, 'ms'),
        `No cells: ${spread(bare, 'ms')}`,
        ratio,
      ],
    ];
  } finally {
    await browser.close();
  }
}
