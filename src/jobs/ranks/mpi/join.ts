import { once } from 'node:events';
import { connect, Socket } from 'node:net';
import { hostname } from 'node:os';
import { ClusterError, messageOf } from '../../../../storage/errors.js';
import type { Group } from '../group.js';
import { loadMpich } from './library.js';
import { greetingOf, KEEP_ALIVE_MS, type MpiSeat } from './pmi-server.js';

const CONNECT_TIMEOUT_MS = 15_000;

/** The rank did nothing wrong, but can't go on: another has ended, or the way to it is lost. */
export class GroupBrokenUp extends Error {
  override name = 'GroupBrokenUp';
}

/**
 * Does `work` as a rank of an MPI group. MPI starts only once in a process, and a call that waits for a lost rank
 * never returns, so the process must be a fresh one and be killed afterwards.
 */
export async function asMpiRank<Output>(
  seat: MpiSeat,
  work: (group: Group) => Promise<Output>,
): Promise<Output> {
  const server = await reach(seat);
  server.on('error', () => undefined).write(greetingOf(seat));
  prepareEnvironment(seat, server.remoteAddress ?? '');
  const mpich = loadMpich();
  const cutOff = new Promise<never>((_, reject) =>
    server.on('close', () => reject(new GroupBrokenUp('another rank ended'))),
  );
  const broken = (error: unknown): never => {
    throw new GroupBrokenUp(messageOf(error));
  };

  // MPICH speaks through this thread, which thereby sees the server hang up.
  const [ours, theirs] = mpich.socketPair();
  const relay = new Socket({ fd: ours }).on('error', () => undefined);
  relay.pipe(server, { end: false }).pipe(relay, { end: false });
  process.env.PMI_FD = String(theirs);

  async function takePart(): Promise<Output> {
    await mpich.init().catch(broken);
    const { rank, size } = seat;
    const output = await work({ rank, size, allreduce: (values) => mpich.sumInPlace(values).catch(broken) });
    await mpich.finalize().catch(broken);
    return output;
  }
  return Promise.race([takePart(), cutOff]);
}

async function reach({ host, port }: MpiSeat): Promise<Socket> {
  const socket = connect({
    host,
    port,
    noDelay: true,
    keepAlive: true,
    keepAliveInitialDelay: KEEP_ALIVE_MS,
  });
  try {
    await once(socket, 'connect', { signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS) });
    return socket;
  } catch (error) {
    socket.destroy();
    const { code } = error as NodeJS.ErrnoException;
    const message = `${hostname()} can't reach the driver's PMI server at ${host}, port ${port} (${code === 'ABORT_ERR' ? 'no answer' : code}). Let the executors connect to any port of spark.driver.host.`;
    // The server of a group that has broken up refuses latecomers too.
    throw code === 'ECONNREFUSED' ? new GroupBrokenUp(message) : new ClusterError(message);
  }
}

function prepareEnvironment({ rank, size }: MpiSeat, serverAddress: string): void {
  const { env } = process;
  // Slurm, or whatever else started the executor, may have left a group of its own here.
  for (const name of Object.keys(env)) if (/^PMIX?_/.test(name)) delete env[name];
  Object.assign(env, { PMI_RANK: String(rank), PMI_SIZE: String(size) });
  // WebAssembly needs the signals that UCX would take over, and hwloc needn't look for displays.
  env.UCX_ERROR_SIGNALS ??= '';
  env.HWLOC_COMPONENTS ??= '-gl';
  // Ranks that reach the server by loopback share a machine, so MPICH needn't listen on any network.
  if (serverAddress.startsWith('127.') || serverAddress === '::1') {
    env.UCX_TLS ??= 'self,sm';
    env.FI_TCP_IFACE ??= 'lo';
    env.FI_SOCKETS_IFACE ??= 'lo';
  }
}
