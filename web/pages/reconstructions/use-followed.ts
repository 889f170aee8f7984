import { useEffect, useState } from 'preact/hooks';
import { NotFoundError, type ReconstructionInfo } from '../../../client/index.js';
import { client } from '../../client.js';

const POLL_MS = 1000;
const LIVE_MS = 6000;

interface Followed {
  info?: ReconstructionInfo;
  error?: unknown;
  /** Whether it was replaced in the last few seconds. */
  isLive: boolean;
}

/** A reconstruction as it is now, for as long as the tab is in view. Any process may replace it, so this has to ask. */
export function useFollowed(id: string): Followed {
  const [state, setState] = useState<Followed>({ isLive: false });
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    let info: ReconstructionInfo | undefined;
    let changedAt = -Infinity;
    const ask = async (): Promise<void> => {
      const now = await client.reconstructions.info(id, { signal });
      if (now.generation !== info?.generation) [info, changedAt] = [now, info ? Date.now() : -Infinity];
      const next = { info, isLive: Date.now() - changedAt < LIVE_MS };
      setState((last) => (last.info === next.info && last.isLive === next.isLive ? last : next));
    };
    const fail = (error: unknown): void => {
      if (error instanceof NotFoundError) info = undefined;
      if (!signal.aborted) setState({ info, error, isLive: false });
    };
    void (async () => {
      while (!signal.aborted) {
        if (!document.hidden || !info) await ask().catch(fail);
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      }
    })();
    return () => controller.abort();
  }, [id]);
  return state;
}
