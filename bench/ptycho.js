// RAAR on 512 frames of 128 × 128 against vectorised NumPy and SciPy, on the same cores.
import { join } from 'node:path';
import { onCore, peerCommand, run, spread, tilehouse, times } from './measure.js';

const ITERATIONS = 100;
const ROUNDS = 3;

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
    // Ours is the whole command, which also stores the frames. The peer's time leaves out Python's start.
    // Each is a new process that runs for seconds, and so needs no warming up.
    const [ours, theirs] = [[], []];
    let error, numpy;
    while (ours.length < ROUNDS) {
      const { seconds, stdout } = run(place([...command, '--iterations', ITERATIONS]));
      error = JSON.parse(stdout).errors.at(-1);
      numpy = JSON.parse(run(place([...peer, 'solve', scan, ITERATIONS])).stdout);
      if (!(Math.abs(error / numpy.error - 1) < 0.02))
        throw new Error(`RAAR's error is ${error}, and NumPy's ${numpy.error}.`);
      ours.push(seconds);
      theirs.push(numpy.seconds);
    }
    rows.push([
      `${ITERATIONS} RAAR iterations, 512 frames of 128 × 128, ${cores}`,
      `${spread(ours, 's')}, error ${error.toPrecision(3)}`,
      `NumPy and SciPy: ${spread(theirs, 's')}, error ${numpy.error.toPrecision(3)}`,
      `${times(theirs, ours)} as fast`,
    ]);
  }
  return rows;
}
