// Delay-and-sum on one core against NumPy and plain Python. Each side goes from samples in memory to an image in
// memory, makes its own delay table, and is given its best CPU time. The last row is the whole command.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { delayTable } from '../dist/src/recon/microwave/delay-table.js';
import { ringOf } from '../dist/src/recon/microwave/grid.js';
import { imagerFor } from '../dist/src/recon/microwave/image.js';
import { planOf } from '../dist/src/recon/microwave/plan.js';
import { onCore, peerCommand, run, seededRandom, tilehouse } from './measure.js';

const BATCH_PATIENTS = 50;
const random = seededRandom();
const noise = (count, isComplex) =>
  Array.from({ length: 2 * count }, (_, at) => (isComplex || at % 2 === 0 ? random() - 0.5 : 0));
const milliseconds = (seconds) => `${Number((1000 * seconds).toPrecision(3))} ms`;

const dome = [0.16, 0.55, 0.95].flatMap((up) =>
  ringOf(8, 0.14 * Math.cos(up)).map(([x, y]) => [x, y, 0.07 * Math.sin(up)]),
);

const cases = [
  {
    name: 'MIST, 6 antennas, 201 points, 100 × 100',
    scan: {
      antennas: ringOf(6, 0.2),
      channels: [0, 1, 2, 3, 4, 5].map((at) => [at, at]),
      axis: null,
      samples: noise(6 * 201, false),
    },
    options: { method: 'mist' },
    peers: { windows: 'NumPy', plain_loops: "The paper's loops" },
  },
  {
    name: 'Delay-and-sum, 96 channels, 76 frequencies, a hemisphere in 2.5 mm',
    scan: {
      antennas: dome,
      channels: dome.flatMap((_, from) => [1, 2, 7, 8].map((gap) => [from, (from + gap) % 24])),
      axis: Array.from({ length: 76 }, (_, at) => 1.5e9 + at * 4e7),
      samples: noise(96 * 76, true),
    },
    options: { permittivity: 8 },
    peers: {
      by_formula: 'NumPy',
      by_channel: 'NumPy with a phase recurrence',
      by_antenna: 'NumPy with our factorisation',
    },
  },
];

function ours({ samples, ...facts }, options) {
  const scan = { samples: Float64Array.from(samples), points: samples.length / 2 / facts.channels.length };
  const times = [];
  let image;
  for (let total = 0; total < 1.5; total += times.at(-1)) {
    const start = process.cpuUsage();
    const plan = planOf({ ...facts, domain: 'frequency' }, scan.points, false, options);
    image = imagerFor(scan, plan, delayTable)([0, plan.grid.counts[1] * plan.grid.counts[2]]);
    const { user, system } = process.cpuUsage(start);
    times.push((user + system) / 1e6);
  }
  return {
    seconds: Math.min(...times),
    sum: image.reduce((a, b) => a + b),
    maximum: image.reduce((a, b) => Math.max(a, b)),
  };
}

function batchRow(folder) {
  for (let patient = 0; patient < BATCH_PATIENTS; patient++) {
    mkdirSync(join(folder, `study/patient${patient}`), { recursive: true });
    for (const scan of ['before', 'after']) {
      const rows = Array.from({ length: 201 }, () => Array.from({ length: 6 }, random).join());
      writeFileSync(join(folder, `study/patient${patient}/${scan}.csv`), rows.join('\n'));
    }
  }
  const flags = ['--method', 'mist', '--id', 'study', '--replace', '--store', join(folder, 'microwave')];
  const { seconds } = run(onCore(0, [...tilehouse, 'recon', 'microwave', join(folder, 'study'), ...flags]));
  return [
    `A batch of ${2 * BATCH_PATIENTS} MIST scans, read and stored, one core`,
    `${milliseconds(seconds / 2 / BATCH_PATIENTS)} a scan`,
    '',
    '',
  ];
}

export function microwave({ folder }) {
  const path = join(folder, 'scan.json');
  const env = { ...process.env, OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' };
  const rows = cases.flatMap(({ name, scan, options, peers }) => {
    writeFileSync(path, JSON.stringify(scan));
    const own = ours(scan, options);
    return Object.entries(peers).map(([peer, label]) => {
      const command = [...peerCommand('microwave'), path, peer];
      const other = JSON.parse(run(onCore(0, command), { env }).stdout);
      for (const figure of ['sum', 'maximum'])
        if (!(Math.abs(own[figure] / other[figure] - 1) < 1e-3))
          throw new Error(
            `${name}: the image's ${figure} is ${own[figure]}, and that of ${peer} ${other[figure]}.`,
          );
      const ratio = `${(other.seconds / own.seconds).toFixed(1)}× as fast`;
      return [
        `${name}, one core`,
        milliseconds(own.seconds),
        `${label}: ${milliseconds(other.seconds)}`,
        ratio,
      ];
    });
  });
  return [...rows, batchRow(folder)];
}
