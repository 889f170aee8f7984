import type { Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Store } from '../../src/store.js';
import { sendProblem } from '../problem.js';
import { Connection } from './connection.js';
import { Exchange } from './exchange.js';
import { Health } from './health.js';
import type { Lane } from './lane.js';
import type { ServerLimits } from './limits.js';
import type { Siblings } from './metrics.js';
import { dropStalled } from './stalls.js';
import { Tally } from './tally.js';
import { createLanes, type LaneName } from './turns.js';

const TICK_MS = 250;
const REPORT_MS = 10_000;
/** Of one connection's pipelined requests, so many are answered ahead, and so many may be sent at all. */
const PIPELINE = { ahead: 16, most: 4096 };
/** Once a request has waited this long for its turn, a stalled client keeps its own no longer than that. */
const PRESSURE = { waitMs: 5000, patienceMs: 15_000 };
const CLOSING_PATIENCE_MS = 5000;
/** As nginx counts a request whose client left, or was dropped, before the end of the answer. */
const BROKEN_OFF = 499;

/** What keeps one server within its limits, and knows how it is doing. */
export class Operation {
  readonly lanes: Record<LaneName, Lane>;
  readonly tally = new Tally();
  readonly health: Health;
  readonly sockets = new Set<Socket>();
  /** Requests that have arrived, and whose answers have not yet left. */
  underWay = 0;
  /** What those hold of their bodies. */
  bodyBytes = 0;
  readonly #connections = new Map<Socket, Connection>();
  readonly #logsRequests: boolean;
  #timer: NodeJS.Timeout | undefined;
  #closing = false;
  #reported = { atMs: -Infinity, refusedRequests: 0, droppedClients: 0 };

  constructor(
    store: Store,
    readonly limits: ServerLimits,
    readonly log: Logger,
    readonly siblings?: Siblings,
  ) {
    this.lanes = createLanes(limits, store.queries.concurrency);
    this.health = new Health(store, log);
    this.#logsRequests = log.isLevelEnabled('debug');
  }

  /** Options for Node's server. An upload may take hours, so a body is watched for progress instead of being timed. */
  get timeouts(): Record<string, number> {
    const { clientTimeoutMs } = this.limits;
    return {
      requestTimeout: 0,
      headersTimeout: Math.ceil(clientTimeoutMs / 2),
      handshakeTimeout: Math.ceil(clientTimeoutMs / 2),
      connectionsCheckingInterval: Math.min(1000, clientTimeoutMs),
      keepAliveTimeout: 65_000,
    };
  }

  /** Call it once the server listens. */
  watch(server: Server): void {
    server.on('connection', (socket: Socket) => {
      // Those between the limit and this are told why they are refused.
      if (this.sockets.size >= 2 * this.limits.connections + 64) return void socket.destroy();
      this.sockets.add(socket.once('close', () => this.sockets.delete(socket)));
    });
    server.on('error', (error) => this.log.error({ err: error }, "a connection can't be accepted"));
    let dueMs = performance.now() + TICK_MS;
    this.#timer = setInterval(() => {
      this.tally.loopDelays.add(Math.max(0, performance.now() - dueMs));
      dueMs = performance.now() + TICK_MS;
      this.#tick();
    }, TICK_MS).unref();
    void this.health.check();
  }

  /** Takes note of a request, and has it answered unless it must be refused. */
  admit(response: ServerResponse, answer: (response: ServerResponse) => void): void {
    const { socket } = response.req;
    const known = this.#connections.get(socket);
    const connection = known ?? this.#connect(socket);
    const exchange = new Exchange(response, this);
    const place = connection.exchanges.push(exchange);
    this.underWay++;
    response.on('close', () => this.#end(connection, exchange));
    if (this.#logsRequests) response.setHeader('X-Request-Id', exchange.id);

    if (place > PIPELINE.most) socket.destroy();
    else if (this.#closing) refuse(response, 'The server is stopping. Try again shortly.');
    else if (!known && this.#connections.size > this.limits.connections)
      refuse(
        response,
        'The server has all the connections that --max-connections allows. Try again shortly.',
      );
    else if (place > PIPELINE.ahead) response.once('socket', () => process.nextTick(answer, response));
    else answer(response);
  }

  /** Refuses new requests, waits for those under way, and closes the server. */
  async drain(server: Server): Promise<void> {
    this.#closing = true;
    this.log.info({ requests: this.underWay }, 'stopping');
    const deadlineMs = performance.now() + this.limits.graceMs;
    // Node's own `close` would cut off answers that are complete but not yet sent, so it comes last.
    while (this.underWay > 0 && performance.now() < deadlineMs) await sleep(20);
    if (this.underWay > 0) this.log.warn({ requests: this.underWay }, 'cutting off requests; see --grace');
    clearInterval(this.#timer);
    const closed = new Promise((resolve) => server.close(resolve));
    server.closeAllConnections();
    for (const socket of this.sockets) socket.destroy();
    await closed;
  }

  #connect(socket: Socket): Connection {
    const connection = new Connection(socket);
    this.#connections.set(socket, connection);
    socket.once('close', () => {
      this.#connections.delete(socket);
      for (const exchange of [...connection.exchanges]) this.#end(connection, exchange);
    });
    return connection;
  }

  #end(connection: Connection, exchange: Exchange): void {
    if (connection.exchanges[0] !== exchange) return;
    connection.exchanges.shift();
    this.underWay--;
    exchange.end();
    const { response } = exchange;
    const status = response.writableFinished || response.statusCode >= 500 ? response.statusCode : BROKEN_OFF;
    const ms = performance.now() - exchange.startedMs;
    const bytes = connection.takeSentBytes();
    const tally = this.tally.of(exchange.route);
    tally.statuses.set(status, (tally.statuses.get(status) ?? 0) + 1);
    tally.durations.add(ms);
    tally.sentBytes += bytes;
    tally.receivedBytes += connection.takeReceivedBytes();
    if (this.#logsRequests)
      this.log.debug({ ...exchange.describe(), status, bytes, ms: Math.round(ms * 10) / 10 }, 'request');
  }

  #tick(): void {
    const lanes = Object.values(this.lanes);
    const isPressed = lanes.some(({ longestWaitMs }) => longestWaitMs > PRESSURE.waitMs);
    const patienceMs = this.#closing ? CLOSING_PATIENCE_MS : isPressed ? PRESSURE.patienceMs : Infinity;
    this.tally.droppedClients += dropStalled(
      this.#connections.values(),
      this.limits.clientTimeoutMs,
      patienceMs,
    );

    // A line for each refusal would add to the overload.
    const before = this.#reported;
    const now = {
      atMs: performance.now(),
      refusedRequests: lanes.reduce((sum, { refused }) => sum + refused, 0),
      droppedClients: this.tally.droppedClients,
    };
    const refusedRequests = now.refusedRequests - before.refusedRequests;
    const droppedClients = now.droppedClients - before.droppedClients;
    if (refusedRequests + droppedClients === 0 || now.atMs - before.atMs < REPORT_MS) return;
    this.log.warn({ refusedRequests, droppedClients }, 'shedding load');
    this.#reported = now;
  }
}

const refuse = (response: ServerResponse, detail: string): void =>
  sendProblem(response.setHeader('Connection', 'close'), 503, detail);
