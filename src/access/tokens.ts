import { audit } from '../../storage/audit-log.js';
import { ConflictError, NotFoundError, UsageError } from '../../storage/errors.js';
import type { Storage } from '../../storage/storage.js';
import { createLink, type SlideLink } from './derived-grants.js';
import type { Grant } from './grants-file.js';
import { changeGrants, hashOf, newSecret, readGrants, untilInForce } from './grants.js';

/** The audit log's name for a caller who gave no token. */
export const ANONYMOUS = 'anonymous';
const NAME = /^[\p{L}\p{N}][\p{L}\p{M}\p{N} ._@+-]{0,63}$/u;
const MAX_SECONDS = 100 * 366 * 86_400;

export interface TokenOptions {
  /** `write` includes reading. */
  scope: 'read' | 'write';
  /** By default it lasts until it is revoked. */
  expiresInSeconds?: number | undefined;
}

/** A token, or with the scope `slide` a link. */
export interface TokenInfo {
  name: string;
  scope: 'read' | 'write' | 'slide';
  createdAt: string;
  expiresAt: string | null;
  /** The slide that a link shows. */
  slide?: string;
  /** The token that made a link, and with which it ends. */
  madeBy?: string;
}

const describe = ({ name, scope, createdAt, expiresAt, slide, madeBy }: Grant): TokenInfo => ({
  ...{ name, scope, createdAt, expiresAt },
  ...(slide !== undefined && { slide }),
  ...(madeBy !== undefined && { madeBy }),
});

/** Who may use the store's servers. A change is in force in all of them by the time that its call returns. */
export class Tokens {
  readonly #store: { storage: Storage };

  /** @internal */
  constructor(store: { storage: Storage }) {
    this.#store = store;
  }

  /** Only the secret's hash is kept, so this is the one time that `token` can be read. */
  async create(
    name: string,
    { scope, expiresInSeconds }: TokenOptions,
  ): Promise<TokenInfo & { token: string }> {
    if (!NAME.test(name) || name === ANONYMOUS)
      throw new UsageError(
        `${JSON.stringify(name)} can't name a token. Give up to 64 letters, digits, spaces and . _ @ + -, other than "${ANONYMOUS}".`,
      );
    if (scope !== 'read' && scope !== 'write') throw new UsageError("A token's scope must be read or write.");
    if (expiresInSeconds !== undefined && !(expiresInSeconds > 0 && expiresInSeconds <= MAX_SECONDS))
      throw new UsageError('A token must expire within 100 years from now. For no end, give no expiry.');
    const { backend } = this.#store.storage;
    const token = newSecret();
    const now = Date.now();
    const grant: Grant = {
      ...{ kind: 'token', name, scope, hash: hashOf(token) },
      createdAt: new Date(now).toISOString(),
      expiresAt: expiresInSeconds ? new Date(now + 1000 * expiresInSeconds).toISOString() : null,
    };
    await changeGrants(backend, (grants) => {
      if (grants.some((other) => other.name === name))
        throw new ConflictError(`There is a token "${name}" already. Revoke it, or choose another name.`);
      return [...grants, grant];
    });
    const detail = `${scope}${grant.expiresAt ? `, until ${grant.expiresAt}` : ''}`;
    await audit(backend, { action: 'create', kind: 'token', id: name, outcome: 'done', detail });
    await untilInForce();
    return { ...describe(grant), token };
  }

  /** Makes a link that shows one slide to whoever has it, for 7 days by default. */
  link(slide: string, { expiresInSeconds }: Pick<TokenOptions, 'expiresInSeconds'> = {}): Promise<SlideLink> {
    return createLink(this.#store.storage, slide, expiresInSeconds);
  }

  /** The tokens and links, oldest first. */
  async list(): Promise<TokenInfo[]> {
    const grants = await readGrants(this.#store.storage.backend);
    return grants.filter(({ kind }) => kind !== 'session').map(describe);
  }

  /** Ends a link, or a token with its links and sessions. */
  async revoke(name: string): Promise<void> {
    const { backend } = this.#store.storage;
    const found = (await this.list()).find((each) => each.name === name);
    if (!found)
      throw new NotFoundError(`There is no token or link "${name}". \`tilehouse tokens ls\` lists them.`);
    await changeGrants(backend, (grants) => grants.filter((each) => each.name !== name));
    const kind = found.scope === 'slide' ? 'link' : 'token';
    await audit(backend, { action: 'revoke', kind, id: name, outcome: 'done' });
    await untilInForce();
  }
}
