import { createHash, randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Backend } from '../../storage/backend.js';
import { ConflictError } from '../../storage/errors.js';
import { readLayout } from '../../storage/layout.js';
import type { Grant, GrantsFile } from './grants-file.js';

/** A server's copy of the grants is never older than this. */
export const FRESH_MS = 100;
const LOCK_WAIT_MS = 30_000;

/** Secrets are 256 random bits, which no search can find, so a slow or salted hash would add nothing. */
export const hashOf = (secret: string): string => createHash('sha256').update(secret).digest('hex');

/** The prefix lets scanners find a secret that has leaked, and keeps it from starting like a flag. */
export const newSecret = (): string => `th_${randomBytes(32).toString('base64url')}`;

export const endOf = ({ expiresAt }: Grant): number => (expiresAt ? Date.parse(expiresAt) : Infinity);

export async function readGrants(backend: Backend): Promise<Grant[]> {
  const { decodeGrants, GRANTS_KEY } = await import('./grants-file.js');
  return decodeGrants(await backend.read(GRANTS_KEY)).grants;
}

/** Rewrites the grants as their only writer. Links and sessions that have expired, or lost their token, are dropped. */
export async function changeGrants(backend: Backend, change: (grants: Grant[]) => Grant[]): Promise<void> {
  const { decodeGrants, GRANTS_KEY } = await import('./grants-file.js');
  // It refuses a store of a newer format.
  await readLayout(backend);
  for (const deadline = Date.now() + LOCK_WAIT_MS; Date.now() < deadline; await sleep(10)) {
    const lock = await backend.tryLock('tokens', { local: true });
    if (!lock) continue;
    try {
      const before = decodeGrants(await backend.read(GRANTS_KEY));
      const changed = change(
        before.grants.filter((each) => each.kind === 'token' || endOf(each) > Date.now()),
      );
      const tokens = new Set(changed.flatMap(({ kind, name }) => (kind === 'token' ? name : [])));
      const after: GrantsFile = {
        everHadTokens: before.everHadTokens || tokens.size > 0,
        grants: changed.filter(({ madeBy }) => madeBy === undefined || tokens.has(madeBy)),
      };
      await backend.put(GRANTS_KEY, Buffer.from(`${JSON.stringify(after, null, 1)}\n`));
      return;
    } finally {
      await lock.release();
    }
  }
  throw new ConflictError('Another process is changing the tokens. Try again.');
}

/** Waits until every server of the store goes by a change that has just been made. */
export const untilInForce = (): Promise<void> => sleep(FRESH_MS + 10);
