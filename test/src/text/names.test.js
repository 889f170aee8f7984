// Names that mean something to a path, SQL, HTML, XML, a header or a spreadsheet must stay text in each.
import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { parse } from 'csv-parse/sync';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { collection, feature, fileOf, square, storeWithSlides } from '../../support/annotations.js';
import { testWith } from '../../support/outside.js';
import { runCommand, serveStore } from '../../support/workspace.js';
import { openPage, tilesDrawn } from '../../web/browser.js';

const NAMES = [
  '../../outside',
  'C:\\..\\con.txt',
  `x'); DROP TABLE "slides"; --`,
  '<img src=x onerror=alert(1)>&amp;',
  '=HYPERLINK("x","y")',
  '@a,b;c %2F 50% ?#*[1]',
  '__proto__',
  '切片 \u202egpj.😀',
];
const sorted = (list) => list.toSorted();

const store = await storeWithSlides(...NAMES);
await store.metadata.import(NAMES.map((name) => ({ fileID: name, note: name })));
for (const name of NAMES)
  await store.annotations.import(name, fileOf(collection(feature(name, [square(0, 0, 99)]))), {
    layer: 'drawn',
  });
const url = await serveStore(store);
const query = (sql, format) => fetch(`${url}/v1/sql?format=${format}`, { method: 'POST', body: sql });

test('in paths: nothing lies outside the store, and it verifies', async () => {
  expect(readdirSync(dirname(store.location))).toEqual(['store']);
  expect(readdirSync(`${store.location}/tiles`)).toHaveLength(NAMES.length);
  expect(await store.verify()).toMatchObject({ ok: true });
});

test.each(NAMES)('in SQL, addresses and headers: %s', async (name) => {
  const { rows } = await store.sql(
    `SELECT DISTINCT t.fileID, note, class, coverage(t.fileID, 0, 0, 64, 64, $1) AS share
     FROM slide."${name.replaceAll('"', '""')}" t, metadata m, annotations a
     WHERE m.fileID = t.fileID AND a.fileID = t.fileID AND note = $1`,
    { params: [name] },
  );
  expect(rows).toEqual([{ fileID: name, note: name, class: name, share: 1 }]);
  const id = encodeURIComponent(name);
  for (const path of [
    `/v1/slides/${id}/tiles/0?format=zip`,
    `/v1/slides/${id}/annotations`,
    `/dzi/${id}.dzi`,
    `/dzi/${id}_files/8/0_0.jpeg`,
    `/iiif/3/${id}`,
    `/zarr/${id}/.zattrs`,
    `/zarr/${id}/`,
  ]) {
    const response = await fetch(url + path);
    expect(response.status, path).toBe(200);
    const text = await response.text();
    if (/html|xml/.test(response.headers.get('Content-Type'))) expect(text).not.toContain('<img');
  }
});

test('in a zip: each entry is one plain file name', async () => {
  const zip = await query(
    'SELECT fileID, tileIndex, tileBytes FROM tiles WHERE imageLevel = 0 AND tileIndex = 1',
    'zip',
  );
  const entries = Object.keys(unzipSync(new Uint8Array(await zip.arrayBuffer())));
  expect(entries).toHaveLength(NAMES.length);
  for (const entry of entries) expect(entry).toMatch(/^[^/\\:<>"|?*\u202e]+\.jpe?g$/);
});

test('in CSV: no cell is a formula, and exported labels read back the same', async () => {
  const guarded = NAMES.map((name) => (/^[=@]/.test(name) ? `'${name}` : name));
  const result = parse(await (await query('SELECT class AS "=1" FROM annotations', 'csv')).text());
  expect(sorted(result.flat())).toEqual(sorted(["'=1", ...guarded]));

  const exported = await (await fetch(`${url}/v1/metadata?format=csv`)).text();
  const before = await store.metadata.read();
  expect(sorted(parse(exported, { bom: true, from: 2 }).map(([, note]) => note))).toEqual(sorted(guarded));
  await store.metadata.import(fileOf(exported, 'labels.csv'), { replace: true });
  expect(await store.metadata.read()).toEqual(before);
});

test('in a terminal: no name changes the direction of the text', async () => {
  const { stdout } = await runCommand(['ls', '--store', store.location]);
  expect(stdout).toContain(NAMES[3]);
  expect(stdout).not.toContain('\u202e');
});

testWith('chromium')('in the web app', async () => {
  const { page, problems } = await openPage(url, { viewport: { width: 1400, height: 1200 } });
  await page.getByText(NAMES[3], { exact: true }).first().click();
  await tilesDrawn(page);
  await page.getByRole('heading', { name: NAMES[3] }).waitFor();
  expect([problems, await page.locator('img[src=x]').count()]).toEqual([[], 0]);
});
