import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { JsonItems } from '../../../src/annotations/formats/json-items.js';
import {
  asap,
  collection,
  feature,
  fileOf,
  imageScope,
  square,
  storeWithSlides,
} from '../../support/annotations.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import { temporaryFolder } from '../../support/workspace.js';

const store = await storeWithSlides('s');
let layers = 0;

async function rowsOf(path, columns, options) {
  const layer = `layer ${layers++}`;
  const { warnings } = await store.annotations.import('s', path, { layer, ...options });
  const sql = `SELECT ${columns} FROM annotations WHERE layer = ? ORDER BY x, y, x + width, y + height`;
  return { layer, warnings, rows: (await store.sql(sql, { params: [layer] })).rows.map(Object.values) };
}

testWith('shared', 'python')(
  "real files have shapely's bounds and areas, and come back whole from an export",
  async () => {
    const paths = readdirSync(sharedData('annotations'))
      .filter((name) => /\.(xml|geojson)$/.test(name))
      .map((name) => sharedData('annotations', name));
    expect(paths.length).toBeGreaterThanOrEqual(10);
    const expected = await python('annotation_shapes.py', 'areas', ...paths);
    for (const [number, path] of paths.entries()) {
      const { layer, rows } = await rowsOf(path, 'x, y, x + width, y + height, area, * EXCLUDE (layer)');
      expect(
        rows.map((row) => row.slice(0, 5)),
        path,
      ).toEqual(expected[number].map((row) => row.map((value) => expect.closeTo(value, 4))));
      const out = join(temporaryFolder(), 'out.geojson');
      await store.annotations.export('s', out, { layers: [layer] });
      expect((await rowsOf(out, 'x, y, x + width, y + height, area, * EXCLUDE (layer)')).rows, path).toEqual(
        rows,
      );
    }
  },
);

testWith('shared')(
  "QuPath's cells export as QuPath wrote them, and an old one keeps its colour and measurements",
  async () => {
    const path = sharedData('annotations', 'qupath-cells.geojson');
    const { layer } = await rowsOf(path, 'id');
    const out = join(temporaryFolder(), 'out.geojson');
    await store.annotations.export('s', out, { layers: [layer] });
    expect(JSON.parse(readFileSync(out)).features).toMatchObject(JSON.parse(readFileSync(path)).features);

    const old = await rowsOf(
      sharedData('annotations', 'qupath-old-array.geojson'),
      "objectType, colour, measurements['Nucleus: Area µm^2']",
    );
    expect(old.rows).toEqual([['cell', '#008080', 371.4884948730469]]);
  },
);

test("an ImageScope negative region cuts its own layer's regions, wherever it stands, and spares an island", async () => {
  const file = imageScope({
    Tumor: [
      [0, square(20, 20, 40), 1],
      [0, square(0, 0, 100)],
      [0, square(30, 30, 10)],
      [
        1,
        [
          [90, 90],
          [110, 110],
        ],
        1,
      ],
      [0, square(300, 300, 5), 1],
    ],
    Stroma: [[0, square(1, 0, 100)]],
  });
  const { rows, warnings } = await rowsOf(fileOf(file), 'class, colour, area');
  expect(rows).toEqual([
    ['Tumor', '#ff0000', 10000 - 1600 - 100],
    ['Stroma', '#ff0000', 10000],
    ['Tumor', '#ff0000', 100],
  ]);
  expect(warnings).toEqual([expect.stringContaining('1 with a negative outline that cuts no region')]);
});

const triangle = [
  [0, 0],
  [40, 0],
  [10, 30],
];
const corners = [
  [50, 30],
  [10, 10],
];
test.each([
  ['an ImageScope ellipse', imageScope({ a: [[2, corners]] }), Math.PI * 200],
  ['an ImageScope ellipse with an outline', imageScope({ a: [[2, triangle]] }), 600],
  ['an ImageScope ruler', imageScope({ a: [[4, corners]] }), 0],
  ['a rectangle of two corners', asap(['Rectangle', corners]), 800],
  ['a rectangle of corners out of order', asap(['Rectangle', [...corners, [50, 10], [10, 30]]]), 800],
  ['a rectangle of three vertices', asap(['Rectangle', triangle]), 600],
  ['a dot of three vertices', asap(['Dot', triangle]), 600],
  ['a set of points', asap(['PointSet', triangle]), 0],
  ['a polygon of one vertex', asap(['Polygon', [[5, 5]]]), 0],
  [
    'a polygon with decimal commas',
    asap([
      'Polygon',
      [
        [0, 0],
        ['10,5', 0],
        [0, 4],
      ],
    ]),
    21,
  ],
  ['an unclosed Polygon', collection(feature('a', [triangle])), 600],
  ['a Polygon nested as a MultiPolygon', collection(feature('a', [[triangle], [square(50, 50, 2)]])), 604],
  ['an open LineString', collection(feature('a', triangle, 'LineString')), 0],
  ['a closed LineString', collection(feature('a', square(0, 0, 3), 'LineString')), 9],
  [
    'a bow tie',
    collection(
      feature('a', [
        [
          [0, 0],
          [10, 10],
          [10, 0],
          [0, 10],
        ],
      ]),
    ),
    50,
  ],
  ['a bare geometry', JSON.stringify({ type: 'Polygon', coordinates: [triangle] }), 600],
])('%s has the area that its vertices enclose', async (_, content, area) => {
  expect((await rowsOf(fileOf(content), 'area')).rows).toEqual([[expect.closeTo(area, 1)]]);
});

const named = {
  GeoJSON: collection(feature('Nécrose – µ', [triangle])),
  XML: asap(['Polygon', triangle, 'Nécrose – µ']),
};
const windows1252 = (text) => Buffer.from(text.replace('–', '\x96'), 'latin1');
test.each(Object.keys(named))('%s reads alike in every encoding', async (format) => {
  const text = named[format];
  const utf16 = (content) => Buffer.from(content, 'utf16le');
  for (const bytes of [
    `\ufeff${text}`,
    `\r\n${text}`,
    utf16(`\ufeff${text}`),
    utf16(text).swap16(),
    gzipSync(text),
    windows1252(text),
  ]) {
    expect((await rowsOf(fileOf(bytes), 'class')).rows).toEqual([['Nécrose – µ']]);
  }
});

test('a code page is taken from the declaration or the option, and is otherwise guessed with a warning', async () => {
  const text = asap(['Polygon', triangle, '\xd0\xe0\xea']);
  const read = (content, options) => rowsOf(fileOf(Buffer.from(content, 'latin1')), 'class', options);
  const russian = { rows: [['Рак']], warnings: [] };
  expect(await read(text.replace('?>', ' encoding="windows-1251"?>'))).toMatchObject(russian);
  expect(await read(text, { encoding: 'windows-1251' })).toMatchObject(russian);
  await expect(read(text)).rejects.toThrow(/not UTF-8.*--encoding/);
});

test('a measurement that is NaN is left out, and the word stays in a name', async () => {
  const properties = { name: 'a, NaN', measurements: { bare: 'BARE', quoted: 'NaN', real: 2 } };
  const text = collection(feature('a', [triangle], 'Polygon', properties)).replace('"BARE"', 'NaN');
  expect((await rowsOf(fileOf(text), 'name, map_keys(measurements)')).rows).toEqual([['a, NaN', ['real']]]);
});

test('features are found wherever the text is cut into pieces', () => {
  const features = [feature('a"]}\\', [triangle]), feature('"features":[', [1, 2], 'Point')];
  const whole = { bbox: [0, 1], crs: { features: [1] }, features, after: [{ a: [{}] }] };
  for (const text of [
    JSON.stringify(whole, null, 1),
    JSON.stringify(features),
    features.map((each) => JSON.stringify(each)).join('\n'),
  ]) {
    for (const size of [1, 2, 7, 1000]) {
      const found = [];
      const items = new JsonItems(
        (item) => found.push(item),
        () => undefined,
      );
      for (let at = 0; at < text.length; at += size) items.write(text.slice(at, at + size));
      items.end();
      expect(found).toEqual(features);
    }
  }
});

test.each([
  [named.GeoJSON.slice(0, -30), /cut short at feature 1/],
  [named.XML.slice(0, -30), /XML is broken/],
  [gzipSync(named.XML).subarray(0, 60), /unexpected end/],
  [
    collection(
      feature('a', [triangle]),
      feature('a', [
        [
          [0, 0],
          [null, 1],
        ],
      ]),
    ),
    /feature 2 has null for a coordinate/,
  ],
  [asap(['Polygon', [['', 1]]]), /annotation 1 has "" for a coordinate/],
  ['{"name": "tilehouse"}', /not GeoJSON/],
  ['[1, 2]', /stands where a feature should/],
  ['x,y\n1,2', /not GeoJSON, ASAP XML or ImageScope XML/],
  ['', /is empty/],
])('broken file %# is refused by name, with its fault', async (content, fault) => {
  const error = await store.annotations.import('s', fileOf(content, 'broken.txt')).catch((cause) => cause);
  expect(error).toMatchObject({ name: 'InputError', message: expect.stringMatching(fault) });
  expect(error.message).toContain('broken.txt');
});
