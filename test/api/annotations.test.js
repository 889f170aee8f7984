import { tableFromIPC } from 'apache-arrow';
import { expect, test } from 'vitest';
import { collection, feature, square, storeWithSlides } from '../support/annotations.js';
import { serveStore } from '../support/workspace.js';
import { expectProblem } from './problems.js';

const server = await serveStore(await storeWithSlides('s', 'edited'));
const url = `${server}/v1/slides/s/annotations`;
const put = (address, ...features) => fetch(address, { method: 'PUT', body: collection(...features) });
const featuresAt = async (address) => (await (await fetch(address)).json()).features;

// More than one row group: 140 × 100 cells, 5 pixels apart.
await put(
  `${url}/layers/cells`,
  Array.from({ length: 14_000 }, (_, at) =>
    feature('Cell', [square(5 * (at % 140), 5 * Math.floor(at / 140), 2)]),
  ),
);
await put(
  `${url}/layers/regions`,
  feature('Tumor', [square(0, 0, 400), square(1, 1, 2)]),
  feature(null, [650.5, 9], 'Point'),
);

test('GeoJSON is selected by rectangle, class and layer', async () => {
  expect((await fetch(`${url}?class=none`)).headers.get('content-type')).toBe('application/geo+json');
  const counts = {
    '': 14_002,
    'bbox=349,349,50,50': 101,
    'bbox=599,449,50,50': 100,
    'class=Tumor&class=': 2,
    'layer=regions': 2,
    'class=none': 0,
  };
  for (const [query, count] of Object.entries(counts))
    expect((await featuresAt(`${url}?${query}`)).length, query).toBe(count);
  await expectProblem(await fetch(`${url}?bbox=1,2`), 400, /bbox/);
  await expectProblem(await fetch(`${url}?layer=none`), 404, /no layer "none"/);
  await expectProblem(await fetch(`${server}/v1/slides/none/annotations`), 404, /no slide/);
});

test('the summary has each layer with its classes, colours and counts', async () => {
  expect(await (await fetch(`${url}/layers`)).json()).toMatchObject([
    { layer: 'cells', count: 14_000, extent: { x: 0, y: 0, width: 697, height: 497 } },
    {
      layer: 'regions',
      classes: [
        { name: 'Tumor', colour: '#c80000', count: 1 },
        { name: null, colour: null, count: 1 },
      ],
    },
  ]);
});

test('the Arrow form has every shape as flat coordinates', async () => {
  const tableAt = async (query) =>
    tableFromIPC(await (await fetch(`${url}?format=arrow${query}`)).arrayBuffer());
  const table = await tableAt('');
  expect(table.numRows).toBe(14_002);
  expect(JSON.parse(JSON.stringify(table.slice(14_000).toArray()))).toEqual([
    {
      layer: 'regions',
      class: 'Tumor',
      name: null,
      colour: '#c80000',
      kind: 'polygon',
      paths: [square(0, 0, 400), square(1, 1, 2)],
    },
    { layer: 'regions', class: null, name: null, colour: null, kind: 'point', paths: [[[650.5, 9]]] },
  ]);
  const empty = await tableAt('&class=none');
  expect([empty.numRows, String(empty.schema)]).toEqual([0, String(table.schema)]);
});

test('a layer is put, replaced and deleted, and a cached copy is good until then', async () => {
  const layer = `${server}/v1/slides/edited/annotations/layers/a%2Fb`;
  const [small, large] = [5, 9].map((side) => feature('a', [square(0, 0, side)]));
  expect([(await put(layer, small)).status, (await put(layer, small)).status]).toEqual([201, 200]);
  const headers = { 'If-None-Match': (await fetch(layer)).headers.get('etag') };
  await expectProblem(await put(layer, large), 409, /replace/);
  await expectProblem(await fetch(`${layer}?replace`, { method: 'PUT', body: '[{' }), 422, /cut short/);
  expect((await fetch(layer, { headers })).status).toBe(304);
  await put(`${layer}?replace`, large);
  expect((await (await fetch(layer, { headers })).json()).features).toMatchObject([large]);
  expect((await fetch(layer, { method: 'DELETE' })).status).toBe(204);
  await expectProblem(await fetch(layer, { method: 'DELETE' }), 404, /no layer "a\/b"/);
});
