import { beforeAll, expect, test } from 'vitest';
import { patchesFrom } from '../support/search.js';
import { runCommand, serveStore, temporaryStore } from '../support/workspace.js';

let store, url;
beforeAll(async () => {
  store = await temporaryStore();
  await store.features.create('my set', { dimension: 2 });
  await store.features.write('my set', 'a,b.svs', {
    patches: patchesFrom(0, 3),
    vectors: Float32Array.of(3, 4, 0, 1, -1, 0),
  });
  url = await serveStore(store);
});

const post = (body, set = 'my%20set') =>
  fetch(`${url}/v1/features/${set}/search`, { method: 'POST', body: JSON.stringify(body) });
const command = (args, options) =>
  runCommand(['features', 'search', '--set', 'my set', '--store', store.location, ...args], options);
const match = (x, distance) => ({
  fileID: 'a,b.svs',
  x,
  y: 0,
  width: 10,
  height: 10,
  distance: expect.closeTo(distance, 12),
});

test('a search answers its matches nearest first, by cosine unless told otherwise', async () => {
  expect(await (await post({ vector: [1, 0] })).json()).toEqual({
    matches: [match(0, 0.4), match(10, 1), match(20, 2)],
  });
  expect(await (await post({ vector: [0, 0], metric: 'L2', where: 'x = 0', like: null })).json()).toEqual({
    matches: [match(0, 5)],
  });
});

test.each([
  [{}, 400, /either vector or like/],
  [{ vector: [1, 0], like: { fileID: 'a', x: 0, y: 0 } }, 400, /either vector or like/],
  [{ vector: [1, 0, 0] }, 400, /dimension 3.*has 2/],
  [{ vector: [1, null] }, 400, /null at element 1/],
  [{ vector: [1e39, 0] }, 400, /element 0/],
  [{ vector: [1, 0], k: 0 }, 400, /k must be/],
  [{ vector: [1, 0], k: 1e9 }, 413, /at most/],
  [{ vector: [1, 0], metric: 'dot' }, 400, /cosine, l2/],
  [{ vector: [1, 0], filter: 'x > 0' }, 400, /filter/],
  [{ like: { fileID: 'b.svs', x: 0, y: 0 } }, 404, /nothing for slide "b.svs"/],
  [{ vector: [1, 0] }, 404, /no feature set "other"/, 'other'],
])('the search %j is refused with %i and its cause', async (body, status, cause, set) => {
  const response = await post(body, set);
  expect([response.status, (await response.json()).detail]).toEqual([status, expect.stringMatching(cause)]);
});

test('the command searches for a patch, or for a vector on stdin', async () => {
  const like = await command(['--like', 'a,b.svs,12,3', '-k', '2', '--json']);
  expect(JSON.parse(like.stdout).matches).toEqual([match(10, 0), match(0, 0.2)]);
  const piped = await command(['--vector', '-', '--k', '1'], { input: '\ufeff[1,\r\n 0]\r\n' });
  expect(piped.stdout).toMatch(/a,b\.svs +0 +0 +10 +10 +0\.4\s*$/);
});
