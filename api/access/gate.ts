import type { IncomingMessage, ServerResponse } from 'node:http';
import { LINK_PREFIX } from '../../src/access/derived-grants.js';
import { hashOf } from '../../src/access/grants.js';
import { type HeldGrant, Keyring } from '../../src/access/keyring.js';
import { RequestSums } from '../../src/access/request-sums.js';
import type { Store } from '../../src/store.js';
import { UsageError } from '../../storage/errors.js';
import { Cors } from '../cors.js';
import { cookieIn, tokenIn } from './credentials.js';
import { foreignPage } from './foreign-pages.js';
import { Hosts, isLoopback } from './hosts.js';
import { recordVisit } from './record-visit.js';
import { ForbiddenError } from './refusals.js';
import { Roster } from './roster.js';
import { readTls, type Tls } from './tls.js';
import { Visit } from './visit.js';

export interface AccessOptions {
  /** Whether callers need a token. By default they do beyond loopback, and wherever the store has had tokens. */
  auth?: boolean | undefined;
  /** Names to answer to, besides localhost, IP addresses, `host` and those in the certificate. */
  allowHost?: string | readonly string[] | undefined;
  /** The origins whose pages may read from this server, or `*` for all. None by default. */
  cors?: string | readonly string[] | undefined;
  /** The path of a PEM certificate, followed by its chain. With `tlsKey`, the server speaks HTTPS. */
  tlsCert?: string | undefined;
  /** The path of that certificate's PEM key. */
  tlsKey?: string | undefined;
  /** Refuse every request that would change the store, with status 403, and run no jobs. */
  readOnly?: boolean | undefined;
  /** @internal The one secret to accept, for reading, in place of the store's tokens. */
  privateToken?: string | undefined;
}

const SWEEP_MS = 250;

/** What every request passes first. It finds out who is asking; the router then asks the `Visit` whether they may. */
export class Gate {
  /** Browsers share cookies between ports, so each store has its own. */
  readonly cookieName: string;
  readonly #sums: RequestSums;
  readonly #underWay = new Roster<Visit>();
  #sweeper: NodeJS.Timeout | undefined;

  private constructor(
    store: Store,
    readonly keyring: Keyring,
    readonly tls: Tls | undefined,
    private readonly hosts: Hosts,
    private readonly cors: Cors,
    private readonly auth: boolean | undefined,
    readonly readOnly: boolean,
  ) {
    this.cookieName = `tilehouse-${hashOf(store.location).slice(0, 8)}`;
    this.#sums = new RequestSums(store.storage.backend);
  }

  /** Throws if a server at `host` would be open to a network without having been told to be. */
  static async open(
    store: Store,
    host: string,
    { auth, allowHost = [], cors, tlsCert, tlsKey, readOnly = false, privateToken }: AccessOptions,
    onError: (error: unknown) => void,
  ): Promise<Gate> {
    const tls = await readTls(tlsCert, tlsKey);
    const hosts = new Hosts(host, [allowHost].flat(), tls?.certificate);
    const keyring = privateToken
      ? Keyring.ofOne(privateToken)
      : await Keyring.open(store.storage.backend, onError);
    if (auth !== false && !isLoopback(host)) {
      if (!keyring.hasLiveTokens)
        throw new UsageError(
          `Other machines can reach ${host || 'that address'}, and the store has no token in force. Make one with ` +
            '`tilehouse tokens create NAME --scope read`, or pass --no-auth to let in anyone.',
        );
      auth = true;
    }
    return new Gate(store, keyring, tls, hosts, new Cors(cors), auth, readOnly);
  }

  get asksForTokens(): boolean {
    return this.auth ?? this.keyring.everHadTokens;
  }

  /** Says whether it has answered the request itself. Takes a link's secret off `request.url`, and so out of logs. */
  answered(request: IncomingMessage, response: ServerResponse): boolean {
    const { headers } = request;
    const visit = new Visit(this, request, response);
    this.#underWay.add(visit);
    this.#sweeper ??= setInterval(() => this.#sweep(), SWEEP_MS).unref();
    response.on('close', () => this.#end(visit));

    const url = request.url!;
    if (url.startsWith(LINK_PREFIX)) {
      const secret = /^[\w-]*/.exec(url.slice(LINK_PREFIX.length))![0];
      visit.prefix = LINK_PREFIX + secret;
      const rest = url.slice(visit.prefix.length);
      request.url = rest.startsWith('/') ? rest : '/';
      if (secret && !rest.startsWith('/')) {
        // The app's addresses are relative, so its own must end in a slash.
        response.writeHead(308, { Location: `${secret}/`, 'Cache-Control': 'no-store' }).end();
        return true;
      }
      visit.grant = this.keyring.find(secret, 'link');
    } else visit.grant = this.#grantOf(request);

    if (!this.hosts.accepts(headers.host))
      throw new ForbiddenError(
        `This server doesn't answer to the name ${JSON.stringify(headers.host)}. If it should, start it with --allow-host and that name.`,
      );
    if (this.cors.answered(request, response)) return true;
    // A link's secret is not something that a browser adds by itself, so any page that has it may use it.
    if (!visit.prefix) {
      const page = foreignPage(headers, this.hosts);
      if (page !== undefined && !this.cors.allows(page, request)) visit.stranger = page;
    }
    // Only browsers heed these, and they would slow every tile of a loader.
    if (headers['user-agent']?.startsWith('Mozilla/')) {
      response.setHeader('X-Content-Type-Options', 'nosniff').setHeader('Referrer-Policy', 'no-referrer');
      if (!visit.prefix && !this.cors.isOn) response.setHeader('Cross-Origin-Resource-Policy', 'same-origin');
    }
    return false;
  }

  /** Writes what the audit log still lacks. */
  async close(): Promise<void> {
    clearInterval(this.#sweeper);
    for (const visit of this.#underWay.members) this.#end(visit);
    await this.#sums.flush();
  }

  #grantOf(request: IncomingMessage): HeldGrant | undefined {
    const { authorization, cookie } = request.headers;
    if ((authorization ?? cookie) === undefined || !this.asksForTokens) return undefined;
    const token = authorization && tokenIn(authorization);
    const grant = token ? this.keyring.find(token, 'token') : undefined;
    if (grant) return grant;
    // A proxy in front may have a Basic password of its own.
    const session = cookieIn(request, this.cookieName);
    return session ? this.keyring.find(session, 'session') : undefined;
  }

  #end(visit: Visit): void {
    if (this.#underWay.delete(visit)) recordVisit(visit, this.#sums);
  }

  /** Cuts off event streams, downloads and uploads whose caller has lost the right to them. */
  #sweep(): void {
    for (const visit of this.#underWay.members) {
      const { grant, request } = visit;
      // An answer that was queued behind another never hears that its connection has closed.
      if (request.socket.destroyed) this.#end(visit);
      else if (visit.isGuarded && (grant ? !this.keyring.isLive(grant) : visit.needsToken))
        request.socket.destroy();
    }
    this.#sums.flushIfDue();
  }
}
