// RAAR on 512 frames of 128 × 128 against vectorised NumPy and SciPy, on the same cores.
import { join } from 'node:path';
import { interleaved, median, onCore, projectPath, run, spread, tilehouse } from './measure.js';

const ROUNDS = 3;
const ITERATIONS = 100;

export async function ptycho({ folder }) {
  const peer = [projectPath('.venv/bin/python'), projectPath('bench/ptycho_peer.py')];
  const scan = join(folder, 'scan.npz');
  run([...peer, 'make', scan]);
  const command = [...tilehouse, 'recon', 'ptycho', scan, '--store', join(folder, 'scans'), '--id', 'scan', '--replace', '--json'];

  const rows = [];
  for (const [cores, place] of [['all cores', (each) => each], ['one core', (each) => onCore(0, each)]]) {
    const { ours, numpy } = await interleaved(ROUNDS, {
      // Ours is the whole command, which also stores the frames. The peer's time leaves out Python's start.
      ours() {
        const { seconds, stdout } = run(place([...command, '--iterations', ITERATIONS]));
        return { seconds, error: JSON.parse(stdout).errors.at(-1) };
      },
      numpy: () => JSON.parse(run(place([...peer, 'solve', scan, ITERATIONS])).stdout),
    });
    const [ourTimes, peerTimes] = [ours, numpy].map((runs) => runs.map((each) => each.seconds));
    rows.push([
      `${ITERATIONS} RAAR iterations, 512 frames of 128 × 128, ${cores}`,
      `${spread(ourTimes, 's')}, error ${ours[0].error.toPrecision(3)}`,
      `NumPy and SciPy: ${spread(peerTimes, 's')}, error ${numpy[0].error.toPrecision(3)}`,
      `${(median(peerTimes) / median(ourTimes)).toFixed(1)}× as fast`,
    ]);
  }
  return rows;
}
