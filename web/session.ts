import { AccessError, type SessionInfo } from '../client/index.js';
import { client, refusals } from './client.js';
import { Observable, useObserved } from './observable.js';
import { forgetQueries } from './queries/history.js';

/** Whether the app was opened by a link to one slide, under which the server offers nothing else. */
export const isUnderLink = /\/shared\/[^/]+\/[^/]*$/.test(location.pathname);

/** Undefined until the server has answered. */
export const session = new Observable<SessionInfo | undefined>(undefined);
/** Why it hasn't. */
export const sessionError = new Observable<unknown>(undefined);

export const isAdmitted = ({ required, scope }: SessionInfo): boolean => !required || scope !== null;

export function useCanWrite(): boolean {
  const now = useObserved(session);
  return now !== undefined && !now.readOnly && (!now.required || now.scope === 'write');
}

const NOBODY: SessionInfo = { required: true, name: null, scope: null, readOnly: false };
let [asked, answered] = [0, 0];

export async function refreshSession(): Promise<void> {
  const turn = ++asked;
  const now = await client.session.get().catch((error: unknown) => {
    if (error instanceof AccessError && error.status === 401) return NOBODY;
    return sessionError.set(error);
  });
  // An answer from before a sign-in may arrive after it.
  if (!now || turn < answered) return;
  answered = turn;
  if (JSON.stringify(now) !== JSON.stringify(session.value)) session.set(now);
}

refusals.subscribe(() => void refreshSession());

export async function signIn(token: string): Promise<void> {
  await client.session.signIn(token);
  await refreshSession();
  if (!isAdmitted(session.value!))
    throw new Error(
      'The token is good, but the browser did not keep the cookie. Allow cookies for this site.',
    );
}

/** The next person at this browser finds no address, query or list of the last one's. */
export async function signOut(): Promise<void> {
  await client.session.signOut();
  forgetQueries();
  try {
    sessionStorage.clear();
  } catch {
    // Storage is blocked, so it holds nothing.
  }
  location.replace(location.pathname);
}
