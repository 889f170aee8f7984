// Ten times the slide, the volume and the vectors: whole commands, with their peak memory.
import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { npyHeader } from '#dist/src/formats/npy.js';
import { makeSlide } from './make-slide.js';
import {
  interleaved,
  median,
  run,
  runWithMemory,
  seededRandom,
  spread,
  tilehouse,
  times,
} from './measure.js';

const SLIDE_BYTES = 5e8;
const SLICES = 256;
const VECTORS = 40_000;

function writeNpy(path, shape, valueAt) {
  writeFileSync(path, npyHeader('f4', shape));
  const count = shape.reduce((product, side) => product * side);
  for (let start = 0; start < count; start += 2 ** 22) {
    const values = new Float32Array(Math.min(2 ** 22, count - start));
    for (let at = 0; at < values.length; at++) values[at] = valueAt(start + at);
    appendFileSync(path, values);
  }
}

/** Each makes its input at a scale, and gives the commands to time. */
const works = {
  async 'Ingest a 5 GB slide'(stem, scale) {
    await makeSlide(`${stem}.svs`, scale * SLIDE_BYTES);
    return [['ingest', `${stem}.svs`]];
  },
  'Reconstruct 2,560 slices of 256 × 256'(stem, scale) {
    writeNpy(`${stem}.npy`, [74, scale * SLICES, 256], (at) => Math.sin((Math.PI * (at % 256)) / 256) ** 2);
    writeFileSync(`${stem}.rawtlt`, Array.from({ length: 74 }, (_, at) => 2 * at - 73).join('\n'));
    return [['recon', 'tomo', `${stem}.npy`, '--id', 'volume', '--iterations', 1, '--centre', 128]];
  },
  'Import and index 400,000 vectors of 384'(stem, scale) {
    const random = seededRandom();
    writeNpy(
      `${stem}.npy`,
      [scale * VECTORS, 384],
      (at) => Math.sin((Math.floor(at / 384) % 500) * (at % 384)) + random(),
    );
    writeNpy(
      `${stem}.coords.npy`,
      [scale * VECTORS, 2],
      (at) => 224 * (at % 2 ? Math.floor(at / 2000) : (at / 2) % 1000),
    );
    return [
      ['features', 'import', `${stem}.npy`, '--set', 'vectors', '--slide', 'one', '--patch-size', 224],
      ['features', 'index', '--set', 'vectors'],
    ];
  },
};

export async function growth({ folder: parent }) {
  const folder = join(parent, 'growth');
  const store = join(folder, 'store');
  const rows = [];
  for (const [work, prepare] of Object.entries(works)) {
    mkdirSync(folder);
    const timed = (commands) => () => {
      rmSync(store, { recursive: true, force: true });
      run(['sync']);
      const steps = commands.map((command) => runWithMemory([...tilehouse, ...command, '--store', store]));
      return {
        seconds: steps.reduce((sum, { seconds }) => sum + seconds, 0),
        megabytes: Math.max(...steps.map(({ megabytes }) => megabytes)),
      };
    };
    const { small, large } = await interleaved(2, {
      small: timed(await prepare(join(folder, 'small'), 1)),
      large: timed(await prepare(join(folder, 'large'), 10)),
    });
    const seconds = (runs) => runs.map((each) => each.seconds);
    const show = (runs) =>
      `${spread(seconds(runs), 's')}, ${Math.round(median(runs.map((each) => each.megabytes)))} MB`;
    rows.push([
      work,
      show(large),
      `a tenth of it: ${show(small)}`,
      `${times(seconds(large), seconds(small))} the time`,
    ]);
    rmSync(folder, { recursive: true });
  }
  return rows;
}
