import { readFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import { expect, test } from 'vitest';
import { routes } from '../../api/routes.js';
import { collection, feature, fileOf, square, storeWithSlides } from '../support/annotations.js';
import { makeSlide } from '../support/make-slide.js';
import { python, testWith } from '../support/outside.js';
import { serveStore } from '../support/workspace.js';
import { expectProblem } from './problems.js';

const url = await serveStore(await storeWithSlides('a'));
const document = await (await fetch(`${url}/openapi.json`)).json();
const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({
    path,
    method: method.toUpperCase(),
    ...operation,
  })),
);
const operationNamed = (name) => operations.find(({ operationId }) => operationId === name);
const fill = (path, values) => path.replace(/\{(\w+)\}/g, (_, name) => values[name] ?? '0');

test('every route is in the document, under a name of its own', () => {
  const names = operations.map(({ operationId }) => operationId);
  expect(names.toSorted()).toEqual([...new Set(routes.map(({ name }) => name))].sort());
  expect(names.length).toBe(routes.length);
});

test('every path of the document is served, and a wrong method is told the right ones', async () => {
  for (const [path, methods] of Object.entries(document.paths)) {
    const response = await fetch(url + fill(path, {}), { method: 'PATCH' });
    const allowed = Object.keys(methods).flatMap((name) => (name === 'get' ? [name, 'head'] : name));
    expect(response.headers.get('allow')?.toLowerCase().split(', '), path).toEqual(
      expect.arrayContaining(allowed),
    );
    await expectProblem(response, 405, /takes/);
  }
  expect((await fetch(`${url}/v1/tiles`)).headers.get('allow')).toBe('POST');
  await expectProblem(await fetch(`${url}/v1/nothing`, { method: 'PATCH' }), 404, /no route/);
});

test('parameters are described by what they mean, not as the text that carries them', () => {
  const described = (name) =>
    Object.fromEntries(
      operationNamed(name).parameters.map((each) => [each.name, [each.required, each.schema]]),
    );
  expect(described('readRegion')).toEqual({
    id: [true, { type: 'string' }],
    ...Object.fromEntries(['x', 'y', 'width', 'height'].map((name) => [name, [true, { type: 'integer' }]])),
    level: [false, { type: 'integer' }],
    mpp: [false, { type: 'number' }],
    icc: [false, { type: 'string', enum: ['srgb'] }],
    format: [false, { type: 'string', enum: ['jpeg', 'png', 'webp', 'raw'], default: 'png' }],
  });
  expect(described('removeSlide').withAttachments).toEqual([false, { type: 'boolean' }]);
});

const vectors = arrow.tableToIPC(
  new arrow.Table({
    x: arrow.makeVector(Int32Array.of(0)),
    y: arrow.makeVector(Int32Array.of(0)),
    vector: arrow.vectorFromArray([[1, 2]], new arrow.List(new arrow.Field('item', new arrow.Float32()))),
  }),
);
const calls = [
  ['checkHealth', 200],
  ['readWebPage', 200],
  ['uploadSlide', 201, { id: 'b', body: readFileSync(await makeSlide({ width: 90, height: 70 })) }],
  ['importMetadata', 200, { body: 'fileID,grade\na,2\nz,3\n' }],
  ['exportMetadata', 200],
  ['listSlides', 200],
  ['describeSlide', 200],
  ['describeSlide', 404, { id: 'absent' }],
  ['readTile', 200, { tileIndex: 1 }],
  ['readTileAt', 200],
  ['readTileRange', 200],
  ['readTileBatch', 200, { body: [{ fileID: 'a', level: 0, tileIndexes: [1] }] }],
  ['readRegion', 200, { query: '?x=0&y=0&width=4&height=4&format=raw' }],
  ['readThumbnail', 200],
  ['query', 200, { body: { sql: 'FROM levels WHERE fileID = ?', params: ['a'] } }],
  ['queryByAddress', 200, { query: '?q=SELECT 1&format=csv' }],
  ['importLayer', 201, { body: collection(feature('Tumour', [square(0, 0, 9)])) }],
  ['listLayers', 200],
  ['readAnnotations', 200],
  ['readLayer', 200, { query: '?format=arrow' }],
  ['createFeatureSet', 201, { body: { dimension: 2, patchSize: 64, mpp: 0.5 } }],
  ['replaceFeatures', 200, { body: vectors }],
  ['appendFeatures', 200],
  ['listFeatureSets', 200],
  ['describeFeatureSet', 200],
  ['describeFeatureShare', 200],
  ['readFeatures', 200, { query: '?format=json' }],
  ['searchFeatures', 200, { body: { vector: [1, 1], metric: 'l2' } }],
  ['searchFeatures', 200, { body: { like: { fileID: 'a', x: 0, y: 0 } } }],
  ['readZarrGroupMetadata', 200, { key: '.zattrs' }],
  ['readZarrChunk', 200],
];

testWith('python')('the document is valid OpenAPI 3.1, and real requests and answers fit it', async () => {
  const samples = [];
  for (const [name, status, { body, query = '', ...values } = {}] of calls) {
    const { method, path, responses, requestBody } = operationNamed(name);
    const isJson = typeof body === 'object' && !ArrayBuffer.isView(body);
    if (isJson) samples.push({ schema: requestBody.content['application/json'].schema, value: body });
    const address = url + fill(path, { id: 'a', ...values }) + query;
    const response = await fetch(address, { method, body: isJson ? JSON.stringify(body) : body });
    const text = await response.text();
    expect(response.status, `${name}: ${text.slice(0, 200)}`).toBe(status);
    const { content } = status < 400 ? responses[status] : document.components.responses.Problem;
    const [mediaType] = response.headers.get('content-type').split(';');
    expect(Object.keys(content), name).toContain(mediaType);
    if (mediaType.endsWith('json'))
      samples.push({ schema: content[mediaType].schema, value: JSON.parse(text) });
  }
  samples.push({ schema: { $ref: '#/components/schemas/Rectangle' }, value: { x: 0, y: 0, width: 1 } });
  const faults = await python('check_openapi.py', fileOf(JSON.stringify({ document, samples })));
  expect(faults.flat()).toEqual(["$: 'height' is a required property"]);
});
