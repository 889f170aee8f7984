import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { LAYOUTS } from '../storage/store-files.js';
import { makeSlide } from '../support/make-slide.js';
import { serveStore, temporaryStore } from '../support/workspace.js';

const slides = await Promise.all(['a.tif', 'b.tif'].map((name, seed) => makeSlide({ name, seed })));
const servers = [];
for (const { scheme, format } of LAYOUTS) {
  const store = await temporaryStore({ scheme, format });
  await store.ingest(slides);
  servers.push(await serveStore(store));
}

const sql = (query, format = 'json') => `/v1/sql?format=${format}&q=${encodeURIComponent(query)}`;
/** These describe the files and their writing, not the slide. */
const OF_THE_FILES = /"(generation|revision|ingestedAt|storedBytes)":("[^"]*"|\d+)/g;

test.each([
  ...[
    '/v1/slides',
    '/v1/slides/a.tif',
    '/v1/slides/a.tif/tiles/0/7',
    '/v1/slides/b.tif/tiles/1/2/1',
    '/v1/slides/a.tif/tiles/0?from=3&to=70',
    '/v1/slides/a.tif/tiles/0?bbox=100,50,300,200&format=zip',
    '/v1/slides/a.tif/region?level=0&x=30&y=40&width=300&height=200&format=raw',
    '/v1/slides/b.tif/thumbnail',
    '/dzi/a.tif.dzi',
    '/dzi/a.tif_files/10/1_1.jpeg',
    '/dzi/a.tif_files/9/0_0.jpeg',
  ].map((path) => [path, path]),
  ...[
    [
      "SELECT tileBytes FROM tiles WHERE fileID='a.tif' AND imageLevel=0 AND tileIndex BETWEEN 1 AND 4",
      'zip',
    ],
    ['SELECT * FROM slide."b.tif"', 'arrow'],
    ['SELECT * FROM tiles WHERE x > 100 ORDER BY fileID, imageLevel, tileIndex DESC', 'parquet'],
    ['SELECT md5(tileBytes) AS digest, octet_length(tileBytes) FROM tiles ORDER BY digest', 'csv'],
    ['SELECT fileID, imageLevel, count(*), max(tissue) FROM tiles GROUP BY ALL ORDER BY ALL'],
    ['SELECT * FROM slides ORDER BY fileID'],
    ['SELECT * FROM levels ORDER BY fileID, imageLevel'],
  ].map(([query, format]) => [query, sql(query, format)]),
])('%s answers alike under every scheme and format', async (_, path) => {
  const answers = [];
  for (const url of servers) {
    const response = await fetch(url.replace(/\/$/, '') + path);
    const body = Buffer.from(await response.arrayBuffer())
      .toString('latin1')
      .replace(OF_THE_FILES, '');
    expect(response.status).toBe(200);
    answers.push([response.headers.get('content-type'), createHash('sha256').update(body).digest('hex')]);
  }
  expect(answers).toEqual(servers.map(() => answers[0]));
});
