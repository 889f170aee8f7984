// One Chromium for a test file, and pages that record what should never happen.
import { chromium } from 'playwright-core';
import { afterAll, onTestFinished } from 'vitest';
import { chromiumPath } from '../support/outside.js';

let launching;
afterAll(async () => (await launching)?.close());

/** Opens `address`. `problems` collects console errors, dialogs, and requests for any other origin, which are blocked. */
export async function openPage(address, options = {}) {
  launching ??= chromium.launch({
    executablePath: chromiumPath,
    args: [
      '--disable-gpu',
      '--enable-unsafe-swiftshader',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
    ],
  });
  const page = await (
    await launching
  ).newPage({ viewport: { width: 900, height: 690 }, reducedMotion: 'reduce', ...options });
  onTestFinished(() => page.close());
  const problems = [];
  page.on(
    'console',
    (message) => ['error', 'warning'].includes(message.type()) && problems.push(message.text()),
  );
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('dialog', (dialog) => (problems.push(dialog.message()), dialog.dismiss()));
  await page.route(
    (url) => url.origin !== new URL(address).origin,
    (route) => (problems.push(route.request().url()), route.abort()),
  );
  await page.goto(address);
  return { page, problems };
}

/** Waits until every tile in view is drawn. */
export async function tilesDrawn(page) {
  await page.locator('.stage[aria-busy=false]').waitFor();
  await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
}
