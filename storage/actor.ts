import { AsyncLocalStorage } from 'node:async_hooks';
import { userInfo } from 'node:os';

/** On whose behalf something is done. */
export interface Actor {
  /** A token's or link's name, `anonymous`, or for the command and the library the system's user. */
  who: string;
  via: 'http' | 'job' | 'command' | 'library';
  /** The client's IP address. */
  address?: string | undefined;
  job?: string | undefined;
}

/** A scope is emptied when its work ends, since timers that were started in it may outlive it. */
const scopes = new AsyncLocalStorage<{ actor: Actor | undefined }>();
let openScopes = 0;
let via: Actor['via'] = 'library';

export function markAsCommand(): void {
  via = 'command';
}

export const currentActor = (): Actor => scopes.getStore()?.actor ?? { who: systemUser(), via };

/** Has the audit log put whatever `work` changes down to `actor`. */
export async function actingAs<T>(actor: Actor, work: () => Promise<T> | T): Promise<T> {
  const scope: { actor: Actor | undefined } = { actor };
  openScopes++;
  try {
    return await scopes.run(scope, work);
  } finally {
    scope.actor = undefined;
    // Before Node 24, tracking slows every promise in the process, those of tiles too.
    if (--openScopes === 0) scopes.disable();
  }
}

function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user may have no name.
    return `uid ${process.getuid?.()}`;
  }
}
