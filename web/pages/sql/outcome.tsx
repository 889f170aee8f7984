import { Link, Table2 } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Button } from '../../components/button.js';
import { Callout, Loading, Notice } from '../../components/notice.js';
import { messageOf, plural } from '../../format.js';
import { Downloads } from './downloads.js';
import { errorOffset } from './error-place.js';
import { ResultTable } from './result-table.js';
import type { SlideFacts } from './schema.js';
import { ShowOnSlide } from './show-on-slide.js';
import type { Run } from './use-run.js';

const duration = (ms: number): string =>
  ms < 999.5 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`;

function Stopwatch({ startedAt }: { startedAt: number }): VNode {
  const [now, setNow] = useState(startedAt);
  useEffect(() => {
    const timer = setInterval(() => setNow(performance.now()), 100);
    return () => clearInterval(timer);
  }, []);
  return <span aria-hidden>{(Math.max(0, now - startedAt) / 1000).toFixed(1)} s</span>;
}

/** The rest of the bar under the editor. */
export function Status({ run }: { run: Run }): VNode {
  const preview = run.state === 'done' ? run.preview : undefined;
  return (
    <>
      <p class="sql-status muted" role="status">
        {run.state === 'running' && <Stopwatch startedAt={run.startedAt} />}
        {run.state === 'cancelled' && 'Cancelled'}
        {preview &&
          `${preview.cut ? 'The first ' : ''}${plural(preview.rows.length, 'row')} in ${duration(preview.elapsedMs)}`}
      </p>
      {preview && <ShowOnSlide preview={preview} />}
      {preview && <Downloads preview={preview} />}
    </>
  );
}

interface OutcomeProps {
  run: Run;
  fromOutside: boolean;
  slides: SlideFacts[] | undefined;
  pointAt: (offset: number) => void;
}

export function Outcome({ run, fromOutside, slides, pointAt }: OutcomeProps): VNode {
  if (run.state === 'done') return <ResultTable preview={run.preview} slides={slides} />;
  if (run.state === 'running') return <Loading label="Running…" />;
  if (run.state === 'failed') {
    const message = messageOf(run.error);
    const offset = errorOffset(run.sql, message);
    const [cause, ...excerpt] = message.split(/\n+(?=LINE \d+:)/);
    return (
      <div class="sql-error">
        <Callout kind="error">
          <p>{cause}</p>
          {excerpt.length > 0 && <pre>{excerpt.join('\n')}</pre>}
          {offset !== undefined && <Button onClick={() => pointAt(offset)}>Go to the error</Button>}
        </Callout>
      </div>
    );
  }
  return fromOutside && run.state === 'idle' ? (
    <Notice title="This query has not been run" icon={Link}>
      <p>It came with a link. Read it, then press Run.</p>
    </Notice>
  ) : (
    <Notice title="Ask about your slides" icon={Table2}>
      <p>
        Write a query and press <kbd>Ctrl</kbd> <kbd>Enter</kbd>, or choose an example. Rows with{' '}
        <code>fileID</code>, <code>x</code> and <code>y</code> can be shown on their slide.
      </p>
    </Notice>
  );
}
