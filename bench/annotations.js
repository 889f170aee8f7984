// Importing cells, and the share of patches that shapes cover, against shapely.
import assert from 'node:assert';
import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { interleaved, median, peerCommand, run, seededRandom, spread, tilehouse } from './measure.js';

const ROUNDS = 3;
const SIDE = 32_000;
const STEP = 32;
/** shapely is timed on one patch in this many, and its time is scaled up. */
const SAMPLE = 101;

export function writeShapes(path, count, vertices, radius) {
  const random = seededRandom();
  const file = openSync(path, 'w');
  for (let shape = 0; shape < count; shape++) {
    const [x, y] = [random() * SIDE, random() * SIDE];
    const ring = Array.from({ length: vertices }, (_, step) => {
      const turn = (2 * Math.PI * step) / vertices;
      const reach = radius * (1 + 0.2 * Math.sin(5 * turn + shape)) + 2 * random();
      return [x + reach * Math.cos(turn), y + reach * Math.sin(turn)].map((at) => Math.round(at * 100) / 100);
    });
    const geometry = { type: 'Polygon', coordinates: [[...ring, ring[0]]] };
    const properties = { classification: { name: 'Tumor' }, measurements: { Probability: random() } };
    writeSync(file, (shape ? ',' : '[') + JSON.stringify({ type: 'Feature', geometry, properties }));
  }
  writeSync(file, ']');
  closeSync(file);
}

export async function annotations({ folder, store, fileID }) {
  const path = join(folder, 'shapes.geojson');
  const ours = (...args) => run([...tilehouse, ...args, '--store', store, '--json']);
  const importShapes = () => ours('annotations', 'import', fileID, path, '--replace').seconds;
  const shapely = (...args) => run([...peerCommand('annotations'), path, ...args]);
  const row = (work, { own, peer }) => [
    work,
    spread(own, 's'),
    `shapely: ${spread(peer, 's')}`,
    `${(median(own) / median(peer)).toFixed(2)}× the time`,
  ];

  writeShapes(path, 500_000, 16, 8);
  const rows = [
    row(
      'Import 500,000 cells; the peer only reads them',
      await interleaved(ROUNDS, { own: importShapes, peer: () => shapely().seconds }),
    ),
  ];

  const across = SIDE / STEP;
  const sql = `SELECT sum(share) AS total, sum(share) FILTER (n % ${SAMPLE} = 0) AS sampled FROM (
    SELECT n, coverage('${fileID}', n % ${across} * ${STEP}, n // ${across} * ${STEP}, 224, 224, 'Tumor') AS share
    FROM range(${across ** 2}) AS numbers(n))`;
  for (const [name, ...shapes] of [
    ['100,000 cells', 100_000, 16, 8],
    ['20 regions of 10,000 vertices', 20, 10_000, 4000],
  ]) {
    writeShapes(path, ...shapes);
    importShapes();
    let sampled;
    const times = await interleaved(ROUNDS, {
      own() {
        const { seconds, stdout } = ours('sql', sql);
        ({ sampled } = JSON.parse(stdout).rows[0]);
        return seconds;
      },
      peer() {
        const { total, seconds } = JSON.parse(shapely(...[across, STEP, SAMPLE].map(String)).stdout);
        assert(Math.abs(total - sampled) < 1e-6 * total);
        return seconds;
      },
    });
    rows.push(row(`Coverage of a million patches by ${name}`, times));
  }
  ours('annotations', 'rm', fileID, 'shapes.geojson');
  return rows;
}
