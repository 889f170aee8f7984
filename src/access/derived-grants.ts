import { randomBytes } from 'node:crypto';
import { audit } from '../../storage/audit-log.js';
import type { Backend } from '../../storage/backend.js';
import { ConflictError, formatCount, LimitError, UsageError } from '../../storage/errors.js';
import type { Storage } from '../../storage/storage.js';
import { requireSlide } from '../slides/lookup.js';
import type { Grant } from './grants-file.js';
import { changeGrants, endOf, hashOf, newSecret, untilInForce } from './grants.js';

export const LINK_PREFIX = '/shared/';
const DAY_SECONDS = 86_400;
const LINK_SECONDS = 7 * DAY_SECONDS;
const MAX_LINK_SECONDS = 366 * DAY_SECONDS;
const MAX_LINKS_A_TOKEN = 10_000;
const SESSION_SECONDS = DAY_SECONDS / 2;
const MAX_SESSIONS_A_TOKEN = 1000;

export interface SlideLink {
  /** Under this prefix, such as `/shared/th_…`, a server shows the one slide. */
  path: string;
  expiresAt: string;
}

/** A grant that lasts `seconds`, or as long as the token that makes it. */
function lifetime(
  grants: Grant[],
  seconds: number,
  madeBy: string | undefined,
): { createdAt: string; expiresAt: string; madeBy: string | undefined } {
  const token = grants.find(({ kind, name }) => kind === 'token' && name === madeBy);
  if (madeBy !== undefined && !token)
    throw new ConflictError(`Token "${madeBy}" has just been revoked. Use another.`);
  const now = Date.now();
  const end = Math.min(now + 1000 * seconds, token ? endOf(token) : Infinity);
  return { createdAt: new Date(now).toISOString(), expiresAt: new Date(end).toISOString(), madeBy };
}

export async function createLink(
  storage: Storage,
  slide: string,
  seconds = LINK_SECONDS,
  madeBy?: string,
): Promise<SlideLink> {
  if (!Number.isInteger(seconds) || seconds < 1 || seconds > MAX_LINK_SECONDS)
    throw new UsageError(`A link lasts from 1 second to 366 days, in whole seconds, not ${seconds} seconds.`);
  const { firstRevision } = (await requireSlide(storage, slide)).details;
  const secret = newSecret();
  const name = `link:${randomBytes(6).toString('hex')}`;
  let expiresAt!: string;
  await changeGrants(storage.backend, (grants) => {
    if (grants.filter((each) => each.kind === 'link' && each.madeBy === madeBy).length >= MAX_LINKS_A_TOKEN)
      throw new LimitError(
        `There are ${formatCount(MAX_LINKS_A_TOKEN)} links already. Revoke some, or make them shorter-lived.`,
      );
    const times = lifetime(grants, seconds, madeBy);
    ({ expiresAt } = times);
    return [
      ...grants,
      { kind: 'link', name, scope: 'slide', hash: hashOf(secret), ...times, slide, firstRevision },
    ];
  });
  const detail = `${name}, until ${expiresAt}`;
  await audit(storage.backend, { action: 'create', kind: 'link', id: slide, outcome: 'done', detail });
  return { path: LINK_PREFIX + secret, expiresAt };
}

/** Gives the secret for a browser to keep in place of the token. A token's oldest sessions make room. */
export async function startSession(backend: Backend, { name, scope }: Grant): Promise<string> {
  const secret = newSecret();
  await changeGrants(backend, (grants) => {
    const own = grants.filter((each) => each.kind === 'session' && each.madeBy === name);
    const oldest = new Set(own.slice(0, 1 - MAX_SESSIONS_A_TOKEN));
    return [
      ...grants.filter((each) => !oldest.has(each)),
      { kind: 'session', name, scope, hash: hashOf(secret), ...lifetime(grants, SESSION_SECONDS, name) },
    ];
  });
  return secret;
}

export async function endSession(backend: Backend, session: Grant): Promise<void> {
  await changeGrants(backend, (grants) => grants.filter(({ hash }) => hash !== session.hash));
  await untilInForce();
}
