import { UserRound } from 'lucide-preact';
import type { VNode } from 'preact';
import { Menu } from '../components/menu.js';
import { toast } from '../components/toast.js';
import { formatTime, messageOf } from '../format.js';
import { useObserved } from '../observable.js';
import { session, signOut, useCanWrite } from '../session.js';

/** Who is signed in and what they may do, for the top bar. */
export function Account(): VNode {
  const { required, name, expiresAt, readOnly } = useObserved(session)!;
  const canWrite = useCanWrite();
  const rights = readOnly
    ? 'This server is read-only.'
    : `This token can ${canWrite ? 'read and change' : 'only read'} the store.`;
  const leave = (): void =>
    void signOut().catch((error: unknown) => toast(`You are still signed in. ${messageOf(error)}`));
  return (
    <div class="account">
      {!canWrite && (
        <span class="badge" title={rights}>
          Read-only
        </span>
      )}
      {required && (
        <Menu label={name ?? 'Signed in'} icon={UserRound} kind="quiet">
          <p>
            Signed in as <b>{name}</b>
          </p>
          <p class="muted">
            {rights} {expiresAt && `The session ends on ${formatTime(expiresAt)}.`}
          </p>
          <button type="button" class="choice" onClick={leave}>
            Sign out
          </button>
        </Menu>
      )}
    </div>
  );
}
