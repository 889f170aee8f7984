// Opening the viewer on a slide, and reading what it has drawn.
import { serveStore, temporaryStore } from '../support/workspace.js';
import { tilesDrawn } from './browser.js';

export async function serveSlide(path, options = {}) {
  const store = await temporaryStore();
  await store.ingest(path, { id: 'slide', ...options });
  return { store, link: `${await serveStore(store)}/#/slides/slide` };
}

/** Opens a view afresh, so that nothing of the last one is on screen. */
export async function openView(page, link, view) {
  await page.goto('about:blank');
  await page.goto(`${link}?${new URLSearchParams(view)}`);
  await tilesDrawn(page);
}

/** RGBA of the tiles' canvas or the drawings', at offsets in pixels from the middle of the view. */
export const coloursAt = (page, canvas, offsets) =>
  page
    .locator(canvas === 'tiles' ? '.stage canvas:not(.drawings)' : '.stage .drawings')
    .evaluate((shown, offsets) => {
      const copy = new OffscreenCanvas(shown.width, shown.height).getContext('2d', {
        willReadFrequently: true,
      });
      copy.drawImage(shown, 0, 0);
      return offsets.map(([x, y]) => [
        ...copy.getImageData(shown.width / 2 + x, shown.height / 2 + y, 1, 1).data,
      ]);
    }, offsets);

/** The place on the page at an offset from the middle of the view. */
export async function onPage(page, x, y) {
  const box = await page.locator('.stage').boundingBox();
  return [box.x + box.width / 2 + x, box.y + box.height / 2 + y];
}
