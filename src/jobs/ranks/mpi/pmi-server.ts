import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';

/** A rank's place among processes that a PMI server introduces. */
export interface MpiSeat {
  rank: number;
  size: number;
  host: string;
  port: number;
  /** Admits this rank to this group, once. */
  secret: string;
}

interface PmiServer {
  seats: MpiSeat[];
  /** Cuts every rank off. So does a rank that leaves without finalizing. */
  close: () => void;
}

type Fields = Partial<Record<string, string>>;

const MAX_VALUE_LENGTH = 1024;
const MAX_LINE_LENGTH = 2 * MAX_VALUE_LENGTH;
const GREETING_TIMEOUT_MS = 10_000;
export const KEEP_ALIVE_MS = 10_000;

/** PMI-1 admits whoever connects, so a rank says this before it hands the connection to MPICH. */
export const greetingOf = ({ rank, secret }: MpiSeat): string => `cmd=join rank=${rank} secret=${secret}\n`;

/**
 * Serves PMI-1, as Flux's RFC 13 describes it, to one group: a table in which the ranks leave their addresses for
 * each other, and a barrier. It listens on `bindAddress` alone, and only until every rank has come.
 */
export async function startPmiServer(size: number, host: string, bindAddress = host): Promise<PmiServer> {
  const secrets = Array.from({ length: size }, () => randomBytes(16).toString('hex'));
  const sockets = new Set<Socket>();
  const members = new Map<number, Socket>();
  const table = new Map<string | undefined, string | undefined>();
  const atBarrier = new Set<Socket>();
  const finalized = new Set<Socket>();
  // MPICH names its shared memory after this.
  const groupName = `tilehouse_${randomBytes(8).toString('hex')}`;

  const commands: Record<string, (fields: Fields, socket: Socket) => string | undefined> = {
    init: ({ pmi_version }) =>
      `response_to_init pmi_version=1 pmi_subversion=1 rc=${pmi_version === '1' ? 0 : -1}`,
    get_maxes: () => `maxes kvsname_max=256 keylen_max=64 vallen_max=${MAX_VALUE_LENGTH}`,
    get_appnum: () => 'appnum appnum=0',
    get_universe_size: () => `universe_size size=${size}`,
    get_my_kvsname: () => `my_kvsname kvsname=${groupName}`,
    put({ key, value }) {
      table.set(key, value);
      return 'put_result rc=0 msg=success';
    },
    // Finding no PMI_process_mapping, the ranks compare host names to see which of them share a machine.
    get: ({ key }) =>
      table.has(key)
        ? `get_result rc=0 msg=success value=${table.get(key)}`
        : 'get_result rc=-1 msg=key_not_found value=unknown',
    barrier_in(_, socket) {
      if (atBarrier.add(socket).size < size) return undefined;
      for (const waiting of atBarrier) waiting.write('cmd=barrier_out\n');
      atBarrier.clear();
      return undefined;
    },
    finalize(_, socket) {
      finalized.add(socket);
      return 'finalize_ack';
    },
  };

  function admit({ cmd, rank, secret = '' }: Fields, socket: Socket): boolean {
    const [given, wanted] = [Buffer.from(secret), Buffer.from(secrets[Number(rank)] ?? '')];
    if (cmd !== 'join' || !secret || given.length !== wanted.length || !timingSafeEqual(given, wanted))
      return false;
    if (members.has(Number(rank))) return false;
    if (members.set(Number(rank), socket).size === size) server.close();
    return true;
  }

  function close(): void {
    server.close();
    for (const socket of sockets) socket.destroy();
  }

  const server = createServer({ noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS });
  server.on('connection', (socket) => {
    let admitted = false;
    const impatience = setTimeout(() => socket.destroy(), GREETING_TIMEOUT_MS);
    sockets.add(socket);
    socket.on('error', () => undefined);
    socket.on('close', () => {
      clearTimeout(impatience);
      sockets.delete(socket);
      if (admitted && !finalized.has(socket)) close();
    });
    onMessage(socket, (fields) => {
      if (!admitted) {
        clearTimeout(impatience);
        admitted = admit(fields, socket);
        if (!admitted) socket.destroy();
      } else if (Object.hasOwn(commands, fields.cmd ?? '')) {
        const reply = commands[fields.cmd!]!(fields, socket);
        if (reply) socket.write(`cmd=${reply}\n`);
      } else socket.destroy();
    });
  });
  await once(server.listen(0, bindAddress), 'listening');
  const { port } = server.address() as AddressInfo;
  const seats = secrets.map((secret, rank) => ({ rank, size, host, port, secret }));
  return { seats, close };
}

function onMessage(socket: Socket, receive: (fields: Fields) => void): void {
  let unfinished = '';
  socket.setEncoding('latin1').on('data', (text: string) => {
    const lines = (unfinished + text).split('\n');
    unfinished = lines.pop()!;
    if (unfinished.length > MAX_LINE_LENGTH) socket.destroy();
    for (const line of lines) {
      if (socket.destroyed) return;
      const pairs = [...line.slice(0, MAX_LINE_LENGTH).matchAll(/(?:^| )(\w+)=(\S*)/g)];
      receive(Object.fromEntries(pairs.map(([, key, value]) => [key!, value])));
    }
  });
}
