import type { Job } from '../../client/index.js';
import { client, serverAnswers, slidesChanged } from '../client.js';
import { Observable } from '../observable.js';

const RETRY_MS = 2000;

/** Every job, newest first. Undefined until the server has answered. */
export const jobs = new Observable<Job[] | undefined>(undefined);
/** Why the list is not being kept up to date. */
export const feedError = new Observable<unknown>(undefined);

export const isActive = ({ status }: Job): boolean => status === 'queued' || status === 'running';

function show(list: Job[]): void {
  const stored = (all: Job[]): Job[] =>
    all.filter((job) => job.kind === 'ingest' && job.status === 'succeeded');
  const known = jobs.value && new Set(stored(jobs.value).map(({ id }) => id));
  feedError.set(undefined);
  jobs.set(list);
  if (known && stored(list).some(({ id }) => !known.has(id))) slidesChanged();
}

async function follow(signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    try {
      if (serverAnswers.value) for await (const list of client.jobs.watchAll({ signal })) show(list);
    } catch (error) {
      if (!signal.aborted) feedError.set(error);
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/**
 * Keeps `jobs` up to date until the function that it gives is called. All tabs share a browser's six connections to a
 * server, so there is one stream for all jobs, and a hidden tab lets go of it.
 */
export function followJobs(): () => void {
  let following: AbortController | undefined;
  const restart = (): void => {
    following?.abort();
    if (!document.hidden) void follow((following = new AbortController()).signal);
  };
  restart();
  document.addEventListener('visibilitychange', restart);
  return () => {
    document.removeEventListener('visibilitychange', restart);
    following?.abort();
  };
}
