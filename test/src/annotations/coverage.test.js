import { expect, test } from 'vitest';
import { Random } from '../../../datasets/random.js';
import { collection, feature, fileOf, square, storeWithSlides } from '../../support/annotations.js';
import { python, testWith } from '../../support/outside.js';

const valuesOf = async (store, sql, params) => (await store.sql(sql, { params })).rows.map(Object.values);

testWith('python')(
  "coverage equals shapely's for holed, overlapping, repeated and self-crossing shapes",
  async () => {
    const random = new Random(4);
    const between = (from, to) => random.between(from, to);
    const blob = (x, y, radius, count) =>
      Array.from({ length: count }, (_, step) => {
        const [turn, reach] = [(2 * Math.PI * step) / count, radius * between(0.8, 1)];
        return [x + reach * Math.cos(turn), y + reach * Math.sin(turn)];
      });
    const shapes = [
      [blob(300, 300, 250, 3000), blob(300, 300, 90, 500)],
      [Array.from({ length: 40 }, () => [between(500, 900), between(0, 400)])],
      ...Array.from({ length: 600 }, () => [
        blob(between(0, 900), between(0, 900), 14, 12).map((at) => at.map(Math.round)),
      ]),
      ...Array.from({ length: 150 }, (_, at) => [square(32 * (at % 10), 600 + 16 * Math.floor(at / 10), 32)]),
      ...Array.from({ length: 90 }, () => [square(700, 700, 100)]),
    ];
    const path = fileOf(collection(shapes.map((rings, at) => feature(at < 2 ? 'a' : 'abc'[at % 3], rings))));
    const rectangles = [
      [-100, -100, 1200, 1200],
      ...Array.from({ length: 200 }, () => [
        between(-50, 900),
        between(-50, 900),
        between(1, 200),
        between(1, 200),
      ]),
      ...Array.from({ length: 100 }, (_, at) => [32 * (at % 10), 568 + 32 * Math.floor(at / 10), 32, 32]),
    ];
    const store = await storeWithSlides('s');
    await store.annotations.import('s', path);
    const expected = await python('annotation_shapes.py', 'shares', path, JSON.stringify(rectangles));
    for (const [name, classes] of Object.entries({ a: ", 'a'", ab: ", ['a', 'b']", all: '' })) {
      const sql = `SELECT coverage('s', r[1], r[2], r[3], r[4]${classes}) FROM (SELECT unnest(?::JSON::DOUBLE[][]) AS r)`;
      expect((await valuesOf(store, sql, [JSON.stringify(rectangles)])).flat()).toEqual(
        expected[name].map((share) => expect.closeTo(share, 9)),
      );
    }
  },
);

test('coverage keeps slides, layers and classes apart, and follows a replaced layer', async () => {
  const store = await storeWithSlides("it's", 'bare');
  const put = (layer, ...features) =>
    store.annotations.import("it's", fileOf(collection(features)), { layer, replace: true });
  await put('one', feature('Tumor', [square(0, 0, 50)]), feature(null, [square(50, 50, 10)]));
  await put('two', feature('Tumor', [square(25, 0, 50)]));
  const shares = (more, params) =>
    valuesOf(store, `SELECT coverage(fileID, 0, 0, 100, 100${more}) FROM slides ORDER BY fileID`, params);
  expect(await shares('')).toEqual([[0], [0.385]]);
  expect(await shares(', ?', ['Tumor'])).toEqual([[0], [0.375]]);
  expect(await shares(', ?', [['Tumor', 'Stroma']])).toEqual([[0], [0.375]]);
  expect(await shares(", 'Tumor', layer := 'two'")).toEqual([[0], [0.25]]);
  expect(await shares(', [NULL]')).toEqual([[0], [0.01]]);
  expect(await shares(', NULL')).toEqual([[null], [null]]);
  await expect(shares(', 3')).rejects.toThrow(/takes a text or a list of texts for its class/);
  await put('two', feature('Tumor', [square(-1, -1, 200)]));
  expect(await shares(", 'Tumor'")).toEqual([[0], [1]]);
});

test('one query gives the tissue patches inside a class, from chosen patients', async () => {
  const store = await storeWithSlides('a', 'b', 'c');
  for (const id of ['a', 'b'])
    await store.annotations.import(id, fileOf(collection(feature('Tumor', [square(200, 0, 300)]))));
  await store.metadata.import(fileOf('fileID,patient\na,P1\nb,P2\nc,P3\n', 'labels.csv'));
  const sql = `
    SELECT fileID, x, y, width, height FROM patches(size := 224, mpp := 0.5) JOIN metadata USING (fileID)
    WHERE tissue > 0.5 AND coverage(fileID, x, y, width, height, 'Tumor') = 1 AND patient IN ('P1', 'P3')`;
  expect(await valuesOf(store, sql)).toEqual([['a', 224, 0, 224, 224]]);
});
