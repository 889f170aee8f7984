// Every text format that Tilehouse reads: a small sample, the code that reads it, and what the sample means.
import { readFileSync } from 'node:fs';
import { vectorIn } from '../../../src/features/search/vector-text.js';
import { parseIni } from '../../../src/formats/ini.js';
import { labelsFromTable } from '../../../src/images/labels/from-table.js';
import { readAntennas } from '../../../src/recon/microwave/read/antennas.js';
import { givenAxis } from '../../../src/recon/microwave/read/axis.js';
import { readChannels } from '../../../src/recon/microwave/read/channels.js';
import { readSweep } from '../../../src/recon/microwave/read/read-sweep.js';
import { readSeries } from '../../../src/recon/series.js';
import { readCounts } from '../../../src/recon/single-pixel/read-counts.js';
import { decodeIni } from '../../../storage/s3/ini.js';

const warn = () => undefined;
const traceIn = async (path) => {
  const { axis, traces } = await readSweep(path, { channels: [1], warn });
  return { axis, traces: traces.map(({ real, imaginary }) => ({ real, imaginary })) };
};
const TRACE = {
  axis: [1.5e9, 2e9, 2.5e9],
  traces: [{ real: [0.5, -0.25, 0.75], imaginary: [-0.1, 0.2, 0.3] }],
};
const SHAPE = [{ class: 'Épithélium – bénin', x: 10.5, width: 20, area: 200 }];
const vertices = (element) =>
  [
    [10.5, 10],
    [30.5, 10],
    [30.5, 30],
  ]
    .map(([x, y], at) => `<${element} Order="${at}" X="${x}" Y="${y}"/>`)
    .join('\n');

/** `store` holds the slide `a.tif`, and is served at `url`. A table's `text` has commas, and a header. */
export function textFormats(store, url) {
  const post = async (route, path) => {
    const response = await fetch(url + route, { method: 'POST', body: readFileSync(path) });
    const answer = await response.json();
    if (!response.ok) throw new Error(answer.detail);
    return answer;
  };
  const shapeIn = async (path) => {
    await store.annotations.import('a.tif', path, { layer: 'read', replace: true });
    return (await store.sql('SELECT class, x, width, area FROM annotations')).rows;
  };
  const tables = {
    'slide labels': {
      text: 'slide_id,diagnosis,shift\na.tif,Épithélium – bénin,-1.5\n007,tumeur,12.25\nc.tif,tumeur,3\n',
      read: async (path) => {
        await store.metadata.import(path, { replace: true });
        return (await store.metadata.read()).rows.map(Object.values).sort();
      },
      meaning: [
        ['007', 'tumeur', 12.25],
        ['a.tif', 'Épithélium – bénin', -1.5],
        ['c.tif', 'tumeur', 3],
      ],
    },
    'image labels': {
      text: 'path,label,patient\né.png,-1.5,007\nb.png,12.25,p2\nc.png,3,p3\n',
      read: (path) => labelsFromTable(path, ['é.png', 'b.png', 'c.png'], { needed: 'label', warn }),
      meaning: [
        { label: '-1.5', patient: '007' },
        { label: '12.25', patient: 'p2' },
        { label: '3', patient: 'p3' },
      ],
    },
    angles: {
      text: 'angle (°)\n-60\n-20.5\n20.5\n60\n',
      read: async (path) => (await readSeries(path, '--angles', 4)).values,
      meaning: [-60, -20.5, 20.5, 60],
    },
    'photon counts': {
      text: 'pattern,counts\n1,1020.5\n2,998\n3,-3.25\n4,1500\n',
      read: async (path) => [...(await readCounts(path)).values],
      meaning: [1020.5, 998, -3.25, 1500],
    },
    'a vector to search for': {
      text: 'value\n0.5\n-0.25\n12.75\n',
      read: async (path) => [...(await vectorIn(readFileSync(path), path))],
      meaning: [0.5, -0.25, 12.75],
    },
    antennas: {
      text: 'x (mm),y (mm)\n70.5,0\n-35.25,61\n-35.25,-61\n',
      read: (path) => readAntennas(path, undefined, warn),
      meaning: [
        [0.0705, 0, 0],
        [-0.03525, 0.061, 0],
        [-0.03525, -0.061, 0],
      ],
    },
    channels: {
      text: 'rx,tx\n2,1\n3,1\n3,2\n',
      read: readChannels,
      meaning: [
        [1, 2],
        [1, 3],
        [2, 3],
      ],
    },
    frequencies: {
      text: 'frequency (GHz)\n1.5\n2\n2.5\n',
      read: async (path) => (await givenAxis({ frequencies: path }, warn)).values(3),
      meaning: TRACE.axis,
    },
    'a microwave sweep': {
      text: 'frequency (GHz),real,imaginary\n1.5,0.5,-0.1\n2,-0.25,0.2\n2.5,0.75,0.3\n',
      read: traceIn,
      meaning: TRACE,
    },
  };
  const others = {
    Touchstone: {
      extension: 's1p',
      text: '! mesuré à 20 °C\n# GHz S RI R 50\n1.5 0.5 -0.1\n2 -0.25 0.2\n2.5 0.75 0.3\n',
      read: traceIn,
      meaning: TRACE,
    },
    'slide labels in JSON': {
      extension: 'json',
      text: '[\n{"fileID": "a.tif", "diagnosis": "bénin", "shift": -1.5}\n]\n',
      read: tables['slide labels'].read,
      meaning: [['a.tif', 'bénin', -1.5]],
    },
    GeoJSON: {
      extension: 'geojson',
      text: `{"type": "FeatureCollection", "features": [\n{"type": "Feature",
        "geometry": {"type": "Polygon", "coordinates": [[[10.5, 10], [30.5, 10], [30.5, 30], [10.5, 10]]]},
        "properties": {"classification": {"name": "Épithélium – bénin"}}}\n]}\n`,
      read: shapeIn,
      meaning: SHAPE,
    },
    'ASAP XML': {
      extension: 'xml',
      text: `<?xml version="1.0"?>\n<ASAP_Annotations><Annotations>
        <Annotation Name="one" Type="Polygon" PartOfGroup="Épithélium – bénin"><Coordinates>
        ${vertices('Coordinate')}</Coordinates></Annotation></Annotations></ASAP_Annotations>\n`,
      read: shapeIn,
      meaning: SHAPE,
    },
    'ImageScope XML': {
      extension: 'xml',
      text: `<Annotations>\n<Annotation Id="1" Name="Épithélium – bénin"><Regions><Region Id="1" Type="0"><Vertices>
        ${vertices('Vertex')}</Vertices></Region></Regions></Annotation></Annotations>\n`,
      read: shapeIn,
      meaning: SHAPE,
    },
    SQL: {
      extension: 'sql',
      text: "-- one row\nSELECT 'bénin' AS diagnosis, -1.5 AS shift\nFROM slides;\n",
      read: async (path) => (await post('/v1/sql', path)).rows,
      meaning: [{ diagnosis: 'bénin', shift: -1.5 }],
      needsUnicode: true,
    },
    'a JSON body': {
      extension: 'json',
      text: '{\n"sql": "SELECT ? AS diagnosis",\n"params": ["bénin"]\n}\n',
      read: async (path) => (await post('/v1/sql', path)).rows,
      meaning: [{ diagnosis: 'bénin' }],
      needsUnicode: true,
    },
    "a scanner's INI file": {
      extension: 'ini',
      text: '[DATAFILE]\nFILE_COUNT = 1\nFILE_0 = Données – 0.dat\n',
      read: (path) => Object.fromEntries(parseIni(readFileSync(path))),
      meaning: { 'datafile.file_count': '1', 'datafile.file_0': 'Données – 0.dat' },
    },
    "AWS's config file": {
      extension: 'ini',
      text: '[profile hôpital]\nregion = eu-west-3\n',
      read: (path) => decodeIni(readFileSync(path)).get('profile hôpital')?.get('region'),
      meaning: 'eu-west-3',
    },
  };
  return [
    ...Object.entries(tables).map(([name, table]) => ({ name, extension: 'csv', ...table })),
    ...Object.entries(others).map(([name, format]) => ({ name, ...format })),
  ];
}
