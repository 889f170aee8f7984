import type { IncomingMessage, ServerResponse } from 'node:http';
import type { HeldGrant } from '../../src/access/keyring.js';
import { ANONYMOUS } from '../../src/access/tokens.js';
import { type Actor, actingAs } from '../../storage/actor.js';
import { NotFoundError } from '../../storage/errors.js';
import type { Storage } from '../../storage/storage.js';
import type { Route } from '../route.js';
import { slideThisTurn } from '../shared-lookups.js';
import type { Gate } from './gate.js';
import { ForbiddenError, UnauthorizedError } from './refusals.js';
import { changesStore, isOpen, isWithinLink } from './rules.js';

const VISIT = Symbol('visit');
type Visited = IncomingMessage & { [VISIT]?: Visit };

/** One request, with who sent it and what it turned out to be for. */
export class Visit {
  /** Undefined if the request has no secret, or one that is not in force. */
  grant: HeldGrant | undefined;
  /** `/shared/<secret>` if the address began so, and otherwise empty. It has been taken off `request.url`. */
  prefix = '';
  /** The origin of the other site's page that sent it, unless that may read. */
  stranger: string | undefined;
  route: Route | undefined;
  /** Whether it has been let through to something that is not open to all. */
  isGuarded = false;
  /** The slides, or other items, that it is about. */
  ids: string[] | undefined;
  /** In the gate's roster. */
  place = 0;
  /** Read now, since a closed socket has forgotten it. */
  readonly address: string | undefined;

  constructor(
    readonly gate: Gate,
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
  ) {
    this.address = request.socket.remoteAddress;
    (request as Visited)[VISIT] = this;
  }

  static of(request: IncomingMessage): Visit {
    return (request as Visited)[VISIT]!;
  }

  get who(): string {
    return this.grant?.name ?? ANONYMOUS;
  }

  get actor(): Actor {
    return { who: this.who, via: 'http', address: this.address };
  }

  get needsToken(): boolean {
    return this.prefix !== '' || this.gate.asksForTokens;
  }

  /** Throws unless the caller may use this route. Without one, unless the caller may learn that there is none. */
  authorize(route?: Route, params: Record<string, unknown> = {}): void {
    this.route = route;
    const id = params['id'] ?? params['set'] ?? params['name'];
    if (typeof id === 'string') this.ids = [id];
    const { grant, prefix } = this;
    const open = route !== undefined && isOpen(route);
    if (this.stranger !== undefined && !(open && route.method === 'GET'))
      throw new ForbiddenError(
        `A page from another origin (${this.stranger}) may not use this server. To let it read, start the server with --cors and that origin.`,
      );
    if (!grant && !open && this.needsToken) throw this.unauthorized();
    if (prefix && !(route && isWithinLink(route, params, grant?.slide ?? '')))
      throw new ForbiddenError('This link only shows one slide. For anything else, use a token.');
    if (this.gate.readOnly && route && changesStore(route))
      throw new ForbiddenError(
        'This server is read-only. Send changes to one that was started without --read-only.',
      );
    if (grant?.scope === 'read' && route && changesStore(route))
      throw new ForbiddenError(`Token "${grant.name}" may only read. Use one made with --scope write.`);
    this.isGuarded = !open;
  }

  /** Runs the answer of the route that has been authorized. */
  answer(storage: Storage, answer: () => Promise<void>): Promise<void> {
    const { grant } = this;
    const route = this.route!;
    if (grant?.slide !== undefined && !isOpen(route)) {
      return slideThisTurn(storage, grant.slide).then(({ details }) => {
        if (details.firstRevision === grant.firstRevision) return answer();
        throw new NotFoundError('The slide that this link showed has been removed. Ask for a new link.');
      });
    }
    return changesStore(route) ? actingAs(this.actor, answer) : answer();
  }

  unauthorized(hasToken = this.request.headers.authorization !== undefined): UnauthorizedError {
    const error = hasToken ? ', error="invalid_token"' : '';
    this.response.setHeader('WWW-Authenticate', `Bearer realm="Tilehouse"${error}`);
    if (this.prefix)
      return new UnauthorizedError('This link has expired, or been revoked. Ask for a new one.');
    return new UnauthorizedError(
      hasToken
        ? 'That token is unknown, expired or revoked. `tilehouse tokens create` makes a new one.'
        : 'This server needs a token. Send it as `Authorization: Bearer TOKEN`; `tilehouse tokens create` makes one.',
    );
  }
}
