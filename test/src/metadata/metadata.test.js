import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { expectProblem } from '../../api/problems.js';
import { makeSlide } from '../../support/make-slide.js';
import { folderOf, runCommand, serveStore, temporaryStore } from '../../support/workspace.js';
import { cohort } from '../query/cohort.js';

const store = await cohort(['007.tif', 'Case B.ome.tiff', '2.svs', '2.tif']);
const load = (text, options, into = store) => into.metadata.import(Buffer.from(text), options);
const afresh = (text, options) => load(text, { replace: true, ...options });
const rowsOf = async (from = store) => (await from.sql('FROM metadata ORDER BY fileID')).rows;
const labelFile = ({ location }) => join(location, 'metadata', ...readdirSync(join(location, 'metadata')));

test('the table is empty but valid before any import', async () =>
  expect(await store.sql('FROM metadata')).toEqual({
    columns: [{ name: 'fileID', type: 'VARCHAR' }],
    rows: [],
  }));

test('ids match without their extension or in another case, and the rest is reported', async () => {
  expect(await afresh('grade,Probe\n2,007\n2,case b\n1,2\n3,later\n8,Total\n')).toMatchObject({
    idColumn: 'Probe',
    rows: 4,
    matched: 2,
    unmatched: ['later'],
    ambiguous: [{ id: '2', slides: ['2.svs', '2.tif'] }],
    slidesWithoutRow: ['2.svs', '2.tif'],
  });
  expect(
    (await store.sql('SELECT fileID, grade FROM slides JOIN metadata USING (fileID) ORDER BY 1')).rows,
  ).toEqual([
    { fileID: '007.tif', grade: 2 },
    { fileID: 'Case B.ome.tiff', grade: 2 },
  ]);
  expect((await afresh('n,where\n1,D:\\scans\\2.SVS\n')).slidesWithoutRow).not.toContain('2.svs');
});

test('labels of any name keep their types, in SQL and in the stored file', async () => {
  await afresh(
    `slide,"a ""b""; --",__proto__,fileID,select,größe.cm,when,t\n007,x'y,1,z,true,0.1,1969-12-31,2024-01-02 03:04:05\n`,
    { idColumn: 'SLIDE' },
  );
  const stock = await (await DuckDBInstance.create()).connect();
  const stored = await stock.runAndReadAll(`FROM '${labelFile(store)}'`);
  const { columns, rows } = await store.sql('FROM metadata');
  const types = ['VARCHAR', 'VARCHAR', 'BIGINT', 'VARCHAR', 'BOOLEAN', 'DOUBLE', 'DATE', 'TIMESTAMP'];
  const names = ['fileID', 'a "b"; --', '__proto__', 'fileID_2', 'select', 'größe.cm', 'when', 't'];
  expect(columns).toEqual(names.map((name, at) => ({ name, type: types[at] })));
  expect([stored.columnNames(), stored.columnTypes().map(String)]).toEqual([names, types]);
  const values = [
    '007.tif',
    "x'y",
    1,
    'z',
    true,
    0.1,
    new Date('1969-12-31'),
    new Date('2024-01-02T03:04:05Z'),
  ];
  expect(Object.values(rows[0])).toEqual(values);
  expect(stored.getRowsJS()).toEqual([values.with(2, 1n)]);
});

test('a second table merges by slide and column, and a blank erases nothing', async () => {
  await afresh('slide,Age,stage,code\n007,61,1,a\n2.svs,70,2,b\n');
  const report = await load('file name,age,stage,site,code\n007.TIF,61.5,,lung,1.10\n2.tif,,2b,,\n');
  expect([report.changed, report.warnings.join()]).toEqual([2, expect.stringMatching(/"stage".*now text/)]);
  expect(await rowsOf()).toEqual([
    { fileID: '007.tif', Age: 61.5, stage: '1', code: '1.10', site: 'lung' },
    { fileID: '2.svs', Age: 70, stage: '2', code: 'b', site: null },
    { fileID: '2.tif', Age: null, stage: '2b', code: null, site: null },
  ]);
});

test('imports at the same time all count', async () => {
  await afresh('slide\n007\n');
  await Promise.all(['a', 'b', 'c'].map((name) => store.metadata.import([{ fileID: '007', [name]: '1' }])));
  expect(await store.metadata.get('007.tif')).toEqual({ a: '1', b: '1', c: '1' });
});

test.each([
  ['slide,n\n007,1\nx,5\n007.TIF,2\n', /"007.tif" has n 1 in row 2 and 2 in row 4/],
  ['a,b\nx,y\n', /Choose one of "a", "b" with --id-column/],
  ['a,b\n007,case b\n', /any of "a", "b"/],
  ['007.tif,tumor\n2.svs,normal\n', /no header/],
  ['slide,n\n', /no rows/],
])('%j is refused, and changes nothing', async (text, cause) => {
  await afresh('slide,n,m\n007,9,\n007,9,8\n');
  await expect(afresh(text)).rejects.toThrow(cause);
  expect(await store.metadata.get('007.tif')).toEqual({ n: 9, m: 8 });
});

test('a row waits for its slide, and leaves the disk with it', async () => {
  const late = await temporaryStore();
  await load('slide,name\nA,Secret\nb,Other\nc,Third\n', {}, late);
  await load('slide,n\na.tif,1\n', {}, late);
  await late.ingest(await makeSlide({ name: 'a.tif', width: 64, height: 64 }));
  expect(await rowsOf(late)).toContainEqual({ fileID: 'a.tif', name: 'Secret', n: 1 });
  expect(await late.metadata.get('a.tif')).toEqual({ name: 'Secret', n: 1 });
  await expect(late.remove('A')).rejects.toThrow(/holds no "A"/);
  await late.remove('a.tif');
  await late.remove('c');
  expect(await rowsOf(late)).toEqual([{ fileID: 'b', name: 'Other', n: null }]);
  expect(readFileSync(labelFile(late), 'latin1')).not.toContain('Secret');
  await late.remove('b');
  expect([await rowsOf(late), (await late.verify()).ok]).toEqual([[], true]);
});

test('damaged labels are an error, which --replace mends', async () => {
  const damaged = await temporaryStore();
  await load('slide,n\na,1\n', {}, damaged);
  writeFileSync(labelFile(damaged), 'PAR1');
  await expect(rowsOf(damaged)).rejects.toThrow(/is damaged.*metadata import FILE --replace/);
  await load('slide,n\na,2\n', { replace: true }, damaged);
  expect([await rowsOf(damaged), (await damaged.verify()).ok]).toEqual([[{ fileID: 'a', n: 2 }], true]);
});

test('with damaged labels, a slide is still described and removed, with a warning', async () => {
  const damaged = await temporaryStore();
  await damaged.ingest(await makeSlide(), { id: 'a' });
  await load('slide,n\na,1\n', {}, damaged);
  writeFileSync(labelFile(damaged), 'PAR1');
  const run = (...args) => runCommand([...args, '--store', damaged.location]);
  const described = { width: 700, metadata: {}, metadataError: expect.stringMatching(/is damaged/) };
  expect(JSON.parse((await run('info', 'a', '--json')).stdout)).toMatchObject(described);
  expect(await (await fetch(`${await serveStore(damaged)}/v1/slides/a`)).json()).toMatchObject(described);
  await expect(damaged.remove('a')).rejects.toThrow(/is damaged/);
  expect(await run('rm', 'a')).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/"a" stay on the disk/),
  });
  expect(await damaged.listSlides()).toEqual([]);
});

test('the command imports, shows and exports labels, and its export imports unchanged', async () => {
  const folder = folderOf({ 'in.csv': 'slide;note;n\n007;=1+1;-0,5\nx;"a\nb";\n' });
  const run = (...args) => runCommand([...args, '--store', store.location], { cwd: folder });
  expect((await run('metadata', 'import', 'in.csv', '--replace')).stdout).toMatch(
    /matched 1 slide[^]*match no slide.*: x\n/,
  );
  expect((await run('info', '007.tif')).stdout).toMatch(/note +=1\+1/);
  const before = await store.metadata.read();
  await run('metadata', 'export', 'out.csv');
  expect(readFileSync(join(folder, 'out.csv'), 'utf8')).toBe(
    `fileID,note,n\r\n007.tif,'=1+1,-0.5\r\nx,"a\nb",\r\n`,
  );
  await store.metadata.import(join(folder, 'out.csv'), { replace: true });
  expect(await store.metadata.read()).toEqual(before);
  expect(await run('metadata', 'import', 'none.csv')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/none.csv does not exist/),
  });
});

test("PUT imports a table, and a slide's description follows at once", async () => {
  const url = await serveStore(store);
  const put = (body, search = '') => fetch(`${url}/v1/metadata${search}`, { method: 'PUT', body });
  expect(await (await put('k,n\n007,1\n', '?replace&idColumn=k')).json()).toMatchObject({ matched: 1 });
  const tag = (await fetch(`${url}/v1/slides/007.tif`)).headers.get('etag');
  await put('[{"fileID": "007", "n": 2}]');
  const slide = await fetch(`${url}/v1/slides/007.tif`, { headers: { 'If-None-Match': tag } });
  expect((await slide.json()).metadata).toEqual({ n: 2 });
  expect((await (await fetch(`${url}/v1/metadata`)).json()).rows).toEqual([{ fileID: '007.tif', n: 2 }]);
  await expectProblem(await put(''), 422, /empty/);
  await expectProblem(await put('a\n1', '?idColumn=b'), 400, /no column "b"/);
  await expectProblem(await put(Buffer.alloc(2 ** 26 + 1)), 413, /over/);
});
