import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'vite';
import { expect } from 'vitest';
import { makeSlide, wavePixels } from '../support/make-slide.js';
import { projectRoot, testWith } from '../support/outside.js';
import { serveStore, temporaryStore } from '../support/workspace.js';
import { openPage } from '../web/browser.js';

testWith('chromium')(
  "bundled, the client works under the page's security policy, and loads Arrow only when needed",
  async () => {
    const lib = { entry: join(projectRoot, 'client/index.ts'), formats: ['es'], fileName: 'client' };
    const [{ output }] = await build({ configFile: false, logLevel: 'error', build: { lib, write: false } });
    const { page, problems } = await openPage(await serveStore(await temporaryStore()));
    const loaded = [];
    await page.route('**/bundle/*', (route) => {
      const chunk = output.find(({ fileName }) => route.request().url().endsWith(`/${fileName}`));
      loaded.push(...chunk.moduleIds);
      return route.fulfill({ contentType: 'text/javascript', body: chunk.code });
    });
    const slide = readFileSync(await makeSlide({ width: 64, height: 64, tiff: { compression: 'deflate' } }));

    const plain = await page.evaluate(
      async (bytes) => {
        // Written so, the import is the page's and not the test runner's.
        const { connect } = await (0, eval)('import("/bundle/client.js")');
        const client = (window.client = connect('.'));
        await client.slides.upload('a.tif', new File([Uint8Array.from(bytes)], 'a.tif'), { mpp: 1 });
        await client.metadata.import('slide,label\na,Tumör');
        const dataset = await client.patchDataset(
          'FROM patches(size := 64, mpp := 1) JOIN metadata USING (fileID)',
        );
        const samples = [];
        for await (const { row, data } of dataset.epoch()) samples.push([row.label, [...data]]);
        const { width } = await createImageBitmap(await client.slides.thumbnail('a.tif', { size: 16 }));
        return { samples, width, typed: await client.slides.info('.').catch((error) => error.name) };
      },
      [...slide],
    );
    expect(plain).toMatchObject({
      samples: [['Tumör', [...wavePixels(64, 64)]]],
      width: 16,
      typed: 'UsageError',
    });
    expect(loaded.join()).not.toContain('apache-arrow');

    const withArrow = await page.evaluate(async () => {
      const { client } = window;
      await client.features.create('f', { dimension: 2 });
      await client.features.write('f', 'a.tif', {
        patches: [{ x: 0, y: 0, width: 64, height: 64 }],
        vectors: Float32Array.of(1, 2),
      });
      const tiles = [];
      for await (const { tileIndex } of client.slides.tiles('a.tif', 0)) tiles.push(tileIndex);
      return { tiles, vectors: [...(await client.features.readSlide('f', 'a.tif')).vectors] };
    });
    expect(withArrow).toEqual({ tiles: [1], vectors: [1, 2] });
    expect(loaded.join()).toContain('apache-arrow');
    expect(problems).toEqual([]);
  },
);
