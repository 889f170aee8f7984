import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { run as importLayer } from '#dist/src/annotations/import-task.js';
import { parseColumns } from '#dist/src/formats/columns/read.js';
import { typedColumns } from '#dist/src/formats/tables/columns.js';
import { readTable } from '#dist/src/formats/tables/index.js';
import { parseTouchstone } from '#dist/src/formats/touchstone/read.js';
import { parseXml } from '#dist/src/formats/xml.js';
import { workbook, WORKBOOK_PARTS } from '../seeds/workbook.js';

function table({ bytes, path }) {
  const reading = { warn() {} };
  const read = readTable(bytes, path, reading);
  typedColumns(read, [...read.header.keys()], reading);
}

async function layer({ path }) {
  const store = mkdtempSync(join(tmpdir(), 'layer-'));
  const task = { store, path, name: path, scratchFolder: store, tableKey: 'table', polygonsKey: 'polygons' };
  const place = { slide: { width: 100, height: 100 }, boundsOrigin: { x: 1, y: 1 } };
  await importLayer({ ...task, ...place }, new AbortController()).finally(() =>
    rmSync(store, { recursive: true }),
  );
}

const CSV = 'slide,grade,day,done\r\n"a ""1""",1.5,2024-01-31,yes\r\nb,-2e3,2024-02-01 10:00:00,no\r\n';
const RING = '[[0,0],[9,0],[9,9],[0,0]]';
const GEOJSON =
  `{"type":"FeatureCollection","features":[{"type":"Feature","id":"a","geometry":{"type":"MultiPolygon","coordinates":[[${RING},${RING}]]},` +
  '"properties":{"name":"n","classification":{"name":"Tumor","color":[200,0,0]},"measurements":{"area":1.5}}}]}';
const points = (name) =>
  ['0" Y="0', '9" Y="0', '9" Y="9'].map((place, at) => `<${name} Order="${at}" X="${place}"/>`).join('');
const region = (type, negative) =>
  `<Region Id="1" Type="${type}" NegativeROA="${negative}" Text="t"><Vertices>${points('Vertex')}</Vertices></Region>`;

export const texts = {
  'CSV and JSON tables': {
    cases: 300,
    text: true,
    run: table,
    seeds: () => [
      CSV,
      'A title\n\nslide;size;day\na;1.234,5;31.01.2024\nb;2,5;1.2.2024\n',
      Buffer.from(`\ufeff${CSV}`, 'utf16le'),
      '[{"slide":"a","n":1},{"slide":"b","n":null}]',
    ],
  },
  'xlsx archive': { cases: 100, run: table, seeds: () => [workbook({}, 6)] },
  'xlsx parts': {
    cases: 200,
    text: true,
    run: table,
    seeds: () => [Object.values(WORKBOOK_PARTS).join('\n')],
    wrap(bytes) {
      const parts = bytes.toString().split('\n');
      return workbook(
        Object.fromEntries(Object.keys(WORKBOOK_PARTS).map((name, at) => [name, parts[at] ?? ''])),
      );
    },
  },
  Touchstone: {
    cases: 300,
    text: true,
    extension: '.s2p',
    seeds: () => [
      '! a sweep\n# GHz S MA R 50\n1 0.5 10 0.1 20 0.1 20 0.5 10\n2 0.5 10 0.1 20 0.1 20 0.5 10\n1 2 0.5 10 0.2\n',
      '[Version] 2.0\n# MHz Z RI R 50\n[Number of Ports] 3\n[Number of Frequencies] 1\n[Reference] 50 75 50\n[Matrix Format] Lower\n[Network Data]\n1 1 2\n3 4 5 6\n7 8 9 1 2 3\n[End]\n',
    ],
    run: ({ bytes, path }) => parseTouchstone(bytes, path),
  },
  'columns of numbers': {
    cases: 300,
    text: true,
    seeds: () => [
      '# a sweep\nf (GHz),re,im\n1,0.5,-2e-3\n2,0.25,1\n',
      'a;1,5;2\nb;2,5;3\n',
      '1+2j (3-4j)\n5+6i 7\n',
    ],
    run: ({ bytes, path }) => parseColumns(bytes, path),
  },
  XML: {
    cases: 150,
    text: true,
    inner: true,
    seeds: () => [
      '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e "x">]><x:a b="1"><c>&#65;<![CDATA[d]]></c><!-- e --></x:a>',
    ],
    run: ({ text }) => parseXml(text),
  },
  GeoJSON: {
    cases: 150,
    text: true,
    run: layer,
    seeds: () => [
      GEOJSON,
      `[{"type":"GeometryCollection","geometries":[{"type":"Point","coordinates":[1,2]},{"type":"LineString","coordinates":${RING}}]}]`,
    ],
  },
  'gzipped annotations': { cases: 30, run: layer, seeds: () => [gzipSync(GEOJSON)] },
  'ASAP and ImageScope XML': {
    cases: 150,
    text: true,
    run: layer,
    seeds: () => [
      `<?xml version="1.0"?><ASAP_Annotations><Annotations><Annotation Name="a" Type="Polygon" PartOfGroup="g" Color="#F4FA58"><Coordinates>${points('Coordinate')}</Coordinates></Annotation></Annotations></ASAP_Annotations>`,
      `<Annotations><Annotation Name="a" LineColor="65280"><Regions>${region(0, 0)}${region(2, 0)}${region(0, 1)}</Regions></Annotation></Annotations>`,
    ],
  },
};
