import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { makeSlide } from '../support/make-slide.js';
import { runCommand, startCommand, temporaryFolder, temporaryStore } from '../support/workspace.js';

test('demo stores the sample once, leaves no scratch file, and then serves it', async () => {
  const store = await temporaryStore();
  const scratch = temporaryFolder();
  const args = ['demo', '--store', store.location];
  const first = await runCommand([...args, '--json'], { env: { ...process.env, TMPDIR: scratch } });
  expect(first.code).toBe(0);
  const { status, slide } = JSON.parse(first.stdout);
  expect(status).toBe('ingested');
  expect(slide).toMatchObject({ fileID: 'demo.svs', width: 6000, height: 4500, micronsPerPixel: 0.5 });
  const [set] = await store.features.list();
  expect(set).toMatchObject({ name: 'demo', slideCount: 1, incompleteSlides: 0 });
  expect(set.rows).toBeGreaterThan(100);
  expect(await store.images.list()).toMatchObject([{ id: 'demo-chests', imageCount: 130, labelCount: 2 }]);
  const [model] = await store.models.list({ imageSet: 'demo-chests' });
  // Well above chance, and with some mistakes for the page to show.
  expect(model.test.auc).toBeGreaterThan(0.85);
  expect(model.test.accuracy).toBeLessThan(1);
  const reconstructions = await store.reconstructions.list();
  expect(reconstructions).toMatchObject([
    { id: 'demo-microwave', results: { peak: [0.02, -0.015, 0.03] } },
    { id: 'demo-ptycho', modality: 'ptycho', dtype: 'complex64' },
    { id: 'demo-single-pixel', modality: 'single-pixel', shape: [64, 64] },
    { id: 'demo-tomo', modality: 'tomo', shape: [96, 96, 96] },
  ]);
  for (const { errors } of reconstructions.slice(1)) expect(errors.at(-1)).toBeLessThan(errors[0] / 2);
  expect(readdirSync(scratch)).toEqual([]);
  const { rows } = await store.sql(`
    SELECT avg(tissue) FILTER (covered = 1) AS inside, avg(tissue) FILTER (covered = 0) AS outside FROM (
      SELECT tissue, coverage(fileID, x, y, width, height, layer := 'model-labelled regions') AS covered
      FROM tiles WHERE imageLevel = 0)`);
  expect(rows[0].inside).toBeGreaterThan(0.8);
  expect(rows[0].outside).toBeLessThan(0.02);

  const second = await runCommand(args);
  expect(second).toMatchObject({ code: 0, stderr: '' });
  expect(second.stdout).toMatch(/already stored[^]*tilehouse serve/);

  const server = startCommand([...args, '--serve', '--port', '0']);
  const [url] = /http:\S+/.exec(await once(server.stdout, 'data'));
  expect(await (await fetch(`${url}/v1/slides`)).json()).toEqual([slide]);
  server.kill('SIGINT');
  expect(await once(server, 'close')).toEqual([0, null]);
});

test.each(['demo.svs', 'Demo.SVS'])(
  "demo leaves a user's own %s, and whatever has another sample's id, as it is",
  async (id) => {
    const store = await temporaryStore();
    await store.ingest(await makeSlide(), { id });
    for (const ending of ['-chests', '-tomo', '-ptycho', '-microwave', '-single-pixel'])
      await store.ingest(await makeSlide(), { id: id.replace(/\..*/, ending) });
    const before = await store.listSlides();
    const { code, stdout } = await runCommand(['demo', '--store', store.location, '--json']);
    expect([code, JSON.parse(stdout).status]).toEqual([0, 'skipped']);
    expect(await store.listSlides()).toEqual(before);
  },
);

test('demo refuses --port without --serve', async () => {
  const { code, stderr } = await runCommand(['demo', '--port', '0'], { cwd: temporaryFolder() });
  expect(code).toBe(2);
  expect(stderr).toContain('Add --serve');
});
