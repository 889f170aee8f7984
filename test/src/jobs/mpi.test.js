import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { greetingOf, startPmiServer } from '../../../src/jobs/ranks/mpi/pmi-server.js';
import { testWith } from '../../support/outside.js';
import { temporaryFolder } from '../../support/workspace.js';

const joinModule = new URL('../../../dist/src/jobs/ranks/mpi/join.js', import.meta.url).href;

async function serverFor(size) {
  const server = await startPmiServer(size, '127.0.0.1');
  onTestFinished(server.close);
  return server;
}

/** Runs `work` in a process for each seat, and gives their outputs or errors. */
async function ranksDoing(size, work, env = {}) {
  const script = `
    import { asMpiRank } from ${JSON.stringify(joinModule)};
    const outcome = await asMpiRank(JSON.parse(process.argv[1]), ${work}).catch(String);
    console.log('outcome', JSON.stringify(outcome));`;
  return Promise.all(
    (await serverFor(size)).seats.map(async (seat) => {
      const child = spawn(process.execPath, ['--input-type=module', '-e', script, JSON.stringify(seat)], {
        env: { ...process.env, ...env },
      });
      try {
        for await (const line of createInterface(child.stdout))
          if (line.startsWith('outcome ')) return JSON.parse(line.slice('outcome '.length));
        return 'died';
      } finally {
        child.kill('SIGKILL');
      }
    }),
  );
}

testWith('mpich')('three processes get the same sums from MPI_Allreduce, in either precision', async () => {
  const work = async (group) => {
    const singles = Float32Array.from({ length: 100_001 }, (_, at) => at * (group.rank + 1));
    const doubles = Float64Array.of(7, 2 ** -(20 * group.rank), 7);
    await group.allreduce(singles);
    await group.allreduce(doubles.subarray(1, 2));
    return [singles.every((sum, at) => sum === 6 * at), ...doubles];
  };
  // As under Slurm, the processes inherit the variables of another group.
  const outputs = await ranksDoing(3, work, { PMI_FD: '99', PMI_SIZE: '1', PMI_RANK: '0' });
  expect(outputs).toEqual(Array(3).fill([true, 7, 1 + 2 ** -20 + 2 ** -40, 7]));
});

testWith('mpich')('a rank that waits in an allreduce is released when another dies', async () => {
  const work = async (group) => {
    if (group.rank === 1) process.kill(process.pid, 'SIGKILL');
    await group.allreduce(new Float32Array(10));
  };
  expect(await ranksDoing(2, work)).toEqual([expect.stringMatching(/^GroupBrokenUp/), 'died']);
});

test('a rank without MPICH says how to get it', async () => {
  const env = { TILEHOUSE_MPICH: join(temporaryFolder(), 'libmpich.so') };
  const [error] = await ranksDoing(1, () => undefined, env);
  expect(error).toMatch(/^ClusterError: .*TILEHOUSE_MPICH is .*libmpich\.so.*apt install libmpich12/);
});

/** The server's first answer to this text, or undefined if it hangs up. */
function answerTo({ host, port }, text) {
  const socket = connect(port, host).on('error', () => undefined);
  socket.write(text);
  return new Promise((resolve) => {
    socket.once('data', (bytes) => resolve(String(bytes))).once('close', () => resolve(undefined));
  });
}

test('the PMI server admits each of its own ranks once, and then stops listening', async () => {
  const [first, second] = (await serverFor(2)).seats;
  const [stranger] = (await serverFor(2)).seats;
  const ask = (seat) => answerTo(first, `${seat ? greetingOf(seat) : ''}cmd=get_universe_size\n`);
  expect(await ask(first)).toBe('cmd=universe_size size=2\n');

  const refused = [undefined, first, stranger, { ...first, rank: 1 }, { rank: 2, secret: '' }];
  for (const seat of refused) expect(await ask(seat)).toBeUndefined();
  expect(await answerTo(first, 'x'.repeat(10_000))).toBeUndefined();

  expect(await ask(second)).toBe('cmd=universe_size size=2\n');
  await expect(once(connect(first.port, first.host), 'connect')).rejects.toThrow(/ECONNREFUSED/);
});
