import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { serverAnswers, watchedFetch } from '../client.js';
import { useObserved } from '../observable.js';

const RETRY_MS = 2000;
const HEARTBEAT_MS = 15_000;

function askServer(): void {
  if (!document.hidden) watchedFetch('health', { cache: 'no-store' }).catch(() => undefined);
}

/** Says so while the server is gone, and finds out when it is back. */
export function ServerState(): VNode | null {
  const answers = useObserved(serverAnswers);
  useEffect(() => {
    const timer = setInterval(askServer, answers ? HEARTBEAT_MS : RETRY_MS);
    return () => clearInterval(timer);
  }, [answers]);
  if (answers) return null;
  return (
    <p class="server-gone" role="status">
      <span class="spinner" />
      The server is not answering. Reconnecting…
    </p>
  );
}
