// RAAR on 512 frames of 128 × 128 against vectorised NumPy and SciPy, on the same cores.
import { join } from 'node:path';
import { onCore, peerCommand, run, tilehouse } from './measure.js';

const ITERATIONS = 100;

export async function ptycho({ folder }) {
  const peer = peerCommand('ptycho');
  const scan = join(folder, 'scan.npz');
  run([...peer, 'make', scan]);
  const command = [
    ...tilehouse,
    'recon',
    'ptycho',
    scan,
    '--store',
    join(folder, 'scans'),
    '--id',
    'scan',
    '--replace',
    '--json',
  ];

  const rows = [];
  for (const [cores, place] of [
    ['all cores', (each) => each],
    ['one core', (each) => onCore(0, each)],
  ]) {
    // Each runs once, as it takes seconds. Ours is the whole command, which also stores the frames. The peer's time
    // leaves out Python's start.
    const { seconds, stdout } = run(place([...command, '--iterations', ITERATIONS]));
    const error = JSON.parse(stdout).errors.at(-1);
    const numpy = JSON.parse(run(place([...peer, 'solve', scan, ITERATIONS])).stdout);
    if (!(Math.abs(error / numpy.error - 1) < 0.02))
      throw new Error(`RAAR's error is ${error}, and NumPy's ${numpy.error}.`);
    rows.push([
      `${ITERATIONS} RAAR iterations, 512 frames of 128 × 128, ${cores}`,
      `${seconds.toPrecision(3)} s, error ${error.toPrecision(3)}`,
      `NumPy and SciPy: ${numpy.seconds.toPrecision(3)} s, error ${numpy.error.toPrecision(3)}`,
      `${(numpy.seconds / seconds).toFixed(1)}× as fast`,
    ]);
  }
  return rows;
}
