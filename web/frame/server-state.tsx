import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { serverAnswers } from '../client.js';
import { useObserved } from '../observable.js';
import { refreshSession } from '../session.js';

const RETRY_MS = 2000;
const HEARTBEAT_MS = 15_000;

function askServer(): void {
  if (!document.hidden) void refreshSession();
}

/** Says so while the server is gone, and finds out when it is back, or the session has ended. */
export function ServerState(): VNode | null {
  const answers = useObserved(serverAnswers);
  useEffect(() => {
    const timer = setInterval(askServer, answers ? HEARTBEAT_MS : RETRY_MS);
    document.addEventListener('visibilitychange', askServer);
    return () => (clearInterval(timer), document.removeEventListener('visibilitychange', askServer));
  }, [answers]);
  if (answers) return null;
  return (
    <p class="server-gone" role="status">
      <span class="spinner" />
      The server is not answering. Reconnecting…
    </p>
  );
}
