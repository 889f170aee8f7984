import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { NotFoundError } from '../../../../client/index.js';
import { client, serverAnswers } from '../../../client.js';
import { Button } from '../../../components/button.js';
import { isUnderLink } from '../../../session.js';
import type { OpenViewer } from '../use-viewer.js';

/** Cached tiles need no request, so they alone would never show that the slide has changed. */
const CHECK_MS = 15_000;

const MESSAGES = {
  replaced: 'This slide has been replaced. What you see is the old one.',
  removed: 'This slide has been removed.',
  failed: 'Part of this slide did not load, and is blurred or missing.',
};

/** Says so when the slide changes in the store, or its tiles fail. */
export function Trouble({ viewer, reopen }: { viewer: OpenViewer; reopen: () => void }): VNode | null {
  const { slide, stage } = viewer;
  const [trouble, setTrouble] = useState<keyof typeof MESSAGES | undefined>(undefined);
  const retry = (): void => (setTrouble(undefined), viewer.retry());

  useLayoutEffect(() => {
    if (trouble === 'replaced' || trouble === 'removed') return;
    const ending = new AbortController();
    const { signal } = ending;
    let [isAsking, hasFailed] = [false, false];
    const check = async (): Promise<void> => {
      if (isAsking || document.hidden) return;
      isAsking = true;
      try {
        const now = await client.slides.info(slide.fileID, { signal });
        if (now.revision !== slide.revision) return setTrouble('replaced');
        // A converted slide has the same pixels under a new generation.
        if (now.generation !== slide.generation) return reopen();
      } catch (error) {
        if (error instanceof NotFoundError) return setTrouble('removed');
      } finally {
        isAsking = false;
      }
      if (hasFailed && !signal.aborted) setTrouble('failed');
    };
    stage.handlers.onFailure = () => ((hasFailed = true), void check());
    document.addEventListener('visibilitychange', () => void check(), { signal });
    addEventListener('focus', () => void check(), { signal });
    const timer = setInterval(() => void check(), CHECK_MS);
    const unsubscribe = serverAnswers.subscribe((answers) => answers && trouble && retry());
    return () => (ending.abort(), clearInterval(timer), unsubscribe());
  }, [trouble]);

  if (!trouble) return null;
  return (
    <div class="viewer-trouble panel floating" role="alert">
      {MESSAGES[trouble]}
      {trouble === 'replaced' && <Button onClick={reopen}>Show the new one</Button>}
      {trouble === 'failed' && <Button onClick={retry}>Try again</Button>}
      {trouble === 'removed' && !isUnderLink && (
        <a class="button" href="#/">
          See all slides
        </a>
      )}
    </div>
  );
}
