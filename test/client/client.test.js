import { openAsBlob } from 'node:fs';
import { expect, test } from 'vitest';
import * as exported from '../../client/index.js';
import { cohort, ENDLESS, FAILS_LATE, stockDuckDB } from '../src/query/cohort.js';
import { makeSlide, wavePixels } from '../support/make-slide.js';
import { serveStore } from '../support/workspace.js';
import { collect } from './collect.js';

const {
  connect,
  ConflictError,
  ConnectionError,
  InputError,
  NotFoundError,
  QueryError,
  ServerError,
  UsageError,
} = exported;
const store = await cohort(['a.tif']);
const url = await serveStore(store);
const client = connect(url);

test('the client exports these names and no others', () =>
  expect(Object.keys(exported).sort().join(' ')).toBe(
    'AccessError ConflictError ConnectionError InputError LimitError NotFoundError QueryError ServerError TilehouseError UsageError connect',
  ));

test('rows have their types, wherever the answer is cut into pieces', async () => {
  const bytewise = async (address, init) => {
    const bytes = new Uint8Array(await (await fetch(address, init)).arrayBuffer());
    return new Response(ReadableStream.from([...bytes].map((byte) => Uint8Array.of(byte))));
  };
  const sql = `SELECT $text AS ",""rows"":[", 9007199254740993 AS big, i, '\\xFF'::BLOB AS b, '-inf'::DOUBLE AS f, 1.5 AS d,
    TIMESTAMP '2024-01-02 03:04:05' AS t, [{'a, (b': DATE '2024-01-02', n: NULL::BLOB}] AS s, MAP {'k': 'A'::BLOB} AS m FROM range(2) r(i)`;
  const text = 'ü"}]\\ 12345678901234567890';
  const expected = [0, 1].map((i) => ({
    ',"rows":[': text,
    big: 9007199254740993n,
    i,
    b: Uint8Array.of(255),
    f: -Infinity,
    d: 1.5,
    t: new Date('2024-01-02T03:04:05Z'),
    s: [{ 'a, (b': new Date('2024-01-02'), n: null }],
    m: [{ key: 'k', value: Uint8Array.of(65) }],
  }));
  for (const each of [client, connect(url, { fetch: bytewise })])
    expect((await each.sql(sql, { params: { text } })).rows).toEqual(expected);
  expect(await client.sql('SELECT 1 AS n WHERE false')).toEqual({
    columns: [{ name: 'n', type: 'INTEGER' }],
    rows: [],
  });
});

test('a result comes as a stream of rows, as Arrow, or as a file', async () => {
  const sql = 'SELECT i::INTEGER AS i FROM range(9000) r(i)';
  const expected = [...Array(9000).keys()];
  expect((await collect(client.sqlRows(sql))).map(({ i }) => i)).toEqual(expected);
  expect([...(await client.sqlArrow(sql)).getChild('i')]).toEqual(expected);
  expect((await collect(client.sqlBatches(sql))).flatMap((batch) => [...batch.getChild('i')])).toEqual(
    expected,
  );
  expect(String(Buffer.concat(await collect(client.sqlBytes('SELECT 1 AS n', 'csv'))))).toBe('n\r\n1\r\n');
});

test.each(['sqlRows', 'sqlBatches'])(
  '%s throws rather than end short, and can be left or aborted',
  async (method) => {
    await expect(collect(client[method](FAILS_LATE))).rejects.toThrow(ConnectionError);
    await expect(collect(client[method]('FROM nowhere'))).rejects.toThrow(QueryError);
    await expect(collect(client[method](ENDLESS, { signal: AbortSignal.timeout(50) }))).rejects.toMatchObject(
      { name: 'TimeoutError' },
    );
    const stream = client[method]('FROM range(1000000000000)');
    expect((await stream.next()).done).toBe(false);
    expect((await stream.return()).done).toBe(true);
  },
);

test('tiles are the stored ones, singly and by range', async () => {
  const stock = await stockDuckDB(store);
  const stored = (
    await stock.runAndReadAll(
      'SELECT tileBytes FROM tiles WHERE imageLevel = 0 AND tileIndex <= 4 ORDER BY tileIndex',
    )
  )
    .getRowsJS()
    .map(([bytes]) => new Uint8Array(bytes));
  for (const key of [3, { column: 0, row: 1 }])
    expect(await client.slides.tile('a.tif', 0, key)).toEqual(stored[2]);
  for (const selection of [{ from: 1, to: 4 }, { bbox: { x: 0, y: 0, width: 128, height: 128 } }]) {
    const tiles = await collect(client.slides.tiles('a.tif', 0, selection));
    expect(tiles.map(({ tileIndex, tileBytes }) => [tileIndex, new Uint8Array(tileBytes)])).toEqual(
      stored.map((bytes, at) => [at + 1, bytes]),
    );
  }
});

test('a slide of any id is uploaded, read, labelled and removed', async () => {
  const id = '../50% a?#ü';
  const file = await openAsBlob(await makeSlide({ width: 96, height: 64, tiff: { compression: 'deflate' } }));
  const slide = await client.slides.upload(id, file.stream(), { mpp: 0.5 });
  expect((await client.slides.list()).map(({ fileID }) => fileID)).toEqual([id, 'a.tif']);
  const region = { x: 0, y: 0, width: 96, height: 64 };
  expect((await client.slides.region(id, region)).data).toEqual(new Uint8Array(wavePixels(96, 64)));
  expect((await client.slides.regionImage(id, region)).type).toBe('image/png');
  expect((await client.slides.thumbnail(id, { size: 32 })).type).toBe('image/jpeg');
  for (const address of [
    client.slides.thumbnailUrl(slide),
    client.slides.regionUrl(slide, region),
    client.slides.deepZoomUrl(slide),
  ])
    expect((await fetch(address)).headers.get('cache-control')).toContain('immutable');
  expect((await client.metadata.import([{ fileID: id, seen: new Date('2024-01-02') }])).matched).toBe(1);
  await client.metadata.import(`slide;n\n${id};1,5`);
  expect(await client.slides.info(id)).toMatchObject({
    micronsPerPixel: 0.5,
    metadata: { seen: '2024-01-02', n: 1.5 },
  });
  expect((await client.metadata.read()).rows).toEqual([{ fileID: id, seen: new Date('2024-01-02'), n: 1.5 }]);
  await expect(client.slides.upload('a.tif', file)).rejects.toThrow(ConflictError);
  await client.slides.remove(id);
  await expect(client.slides.info(id)).rejects.toThrow(NotFoundError);
});

test('annotations go in as GeoJSON, and come out by class and rectangle', async () => {
  const square = (x, name) => ({
    type: 'Feature',
    geometry: {
      type: 'Polygon',
      coordinates: [
        [
          [x, 0],
          [x + 9, 0],
          [x + 9, 9],
          [x, 9],
          [x, 0],
        ],
      ],
    },
    properties: name ? { classification: { name } } : {},
  });
  const features = [square(0, 'Tumor'), square(50, 'Stroma'), square(100)];
  await client.annotations.import('a.tif', { type: 'FeatureCollection', features }, { layer: 'a/b' });
  const count = async (selection) => (await client.annotations.read('a.tif', selection)).features.length;
  const selections = [
    {},
    { classes: ['Tumor', null] },
    { classes: [] },
    { bbox: { x: 40, y: 0, width: 30, height: 9 } },
  ];
  expect(await Promise.all(selections.map(count))).toEqual([3, 2, 0, 1]);
  expect((await client.annotations.readArrow('a.tif', { layers: ['a/b'] })).numRows).toBe(3);
  expect(await client.annotations.list('a.tif')).toMatchObject([{ layer: 'a/b', count: 3 }]);
  await client.annotations.remove('a.tif', 'a/b');
  expect(await client.annotations.list('a.tif')).toEqual([]);
});

test('failures have a class and the cause', async () => {
  await expect(client.slides.info('A.tif')).rejects.toMatchObject({
    name: 'NotFoundError',
    status: 404,
    message: expect.stringMatching(/Did you mean "a.tif"/),
  });
  await expect(client.slides.upload('x', new Uint8Array(9))).rejects.toThrow(InputError);
  await expect(client.slides.remove('..')).rejects.toThrow(UsageError);
  await expect(client.sql('SELECT ?', { params: [NaN] })).rejects.toThrow(UsageError);
  expect(() => connect('localhost:8080')).toThrow(UsageError);
  const answering = (answer) => connect(url, { fetch: answer });
  await expect(answering(async () => new Response('<html>')).sql('FROM slides')).rejects.toThrow(ServerError);
  await expect(answering(async () => new Response('<html>', { status: 502 })).slides.list()).rejects.toThrow(
    /status 502/,
  );
  await expect(answering(() => Promise.reject(new TypeError('fetch failed'))).slides.list()).rejects.toThrow(
    ConnectionError,
  );
});

test("requests keep the address's prefix, and carry the token", async () => {
  const seen = [];
  const record = async (address, { headers }) => (
    seen.push(address, headers.Authorization),
    Response.json([])
  );
  await connect(`${url}/prefix`, { token: async () => 'made-up', fetch: record }).slides.list();
  expect(seen).toEqual([`${url}/prefix/v1/slides`, 'Bearer made-up']);
});
