// Sums 2 million floats from each of two Spark executors, as in Table I of Malitsky et al.: by MPI_Allreduce between
// ranks in a barrier stage, and by collecting the arrays at the driver.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { startPmiServer } from '../dist/src/jobs/ranks/mpi/pmi-server.js';
import { services } from '../scripts/services/index.js';
import { pythonPath } from '../scripts/venv.js';
import { median, projectPath, spread } from './measure.js';

const SETTING = { ranks: 2, floats: 2_000_000, rounds: 11 };

export async function allreduce() {
  const cluster = await services.spark.start({ workers: SETTING.ranks });
  const server = await startPmiServer(SETTING.ranks, '127.0.0.1');
  try {
    const rank = [process.execPath, projectPath('bench/allreduce-rank.js')];
    const request = JSON.stringify({ ...SETTING, master: cluster.master, seats: server.seats, rank });
    const { stdout } = await promisify(execFile)(
      pythonPath,
      [projectPath('bench/peers/allreduce_peer.py'), request],
      {
        env: { ...process.env, ...cluster.env },
      },
    );
    const { allreduceMs, collectMs } = JSON.parse(stdout);
    return [
      [
        'Summing 2 million floats over two executors',
        spread(allreduceMs, 'ms'),
        `Collecting at Spark's driver: ${spread(collectMs, 'ms')}`,
        `${(median(collectMs) / median(allreduceMs)).toPrecision(3)}×`,
      ],
    ];
  } finally {
    server.close();
    await cluster.stop();
  }
}
