import { useEffect, useRef, useState } from 'preact/hooks';
import { client } from '../../client.js';
import { rememberQuery } from '../../queries/history.js';
import { type Preview, previewOf } from './preview.js';

export type Run =
  | { state: 'idle' | 'cancelled' }
  | { state: 'running'; startedAt: number }
  | { state: 'failed'; sql: string; error: unknown }
  | { state: 'done'; preview: Preview };

interface Runner {
  run: Run;
  start: (sql: string) => void;
  /** Shows the last result again if it was this query's, as after a visit to a slide. False if it wasn't. */
  resume: (sql: string) => boolean;
  stop: (state: 'idle' | 'cancelled') => void;
}

let last: Preview | undefined;

/** One query at a time. Starting another, or leaving the page, cancels it. */
export function useRun(): Runner {
  const [run, setRun] = useState<Run>({ state: 'idle' });
  const controller = useRef<AbortController | undefined>(undefined);
  useEffect(() => () => controller.current?.abort(), []);

  const enter = (next: Run): void => {
    controller.current?.abort();
    setRun(next);
  };
  const start = (sql: string): void => {
    if (!sql.trim()) return;
    last = undefined;
    enter({ state: 'running', startedAt: performance.now() });
    rememberQuery(sql);
    const { signal } = (controller.current = new AbortController());
    previewOf(client, sql, signal).then(
      (preview) => signal.aborted || setRun({ state: 'done', preview: (last = preview) }),
      (error: unknown) => signal.aborted || setRun({ state: 'failed', sql, error }),
    );
  };
  return {
    run,
    start,
    resume(sql) {
      if (last?.sql !== sql) return false;
      enter({ state: 'done', preview: last });
      return true;
    },
    stop: (state) => enter({ state }),
  };
}
