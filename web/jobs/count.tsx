import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { plural } from '../format.js';
import { useObserved } from '../observable.js';
import { followJobs, isActive, jobs } from './feed.js';
import './jobs.css';

/** The number of unfinished jobs, for the top bar. Being always there, it also keeps the list of jobs up to date. */
export function JobCount(): VNode | null {
  useEffect(followJobs, []);
  const count = useObserved(jobs)?.filter(isActive).length ?? 0;
  if (count === 0) return null;
  return (
    <span class="job-count" title={`${plural(count, 'job')} running or waiting`}>
      {count > 99 ? '99+' : count}
    </span>
  );
}
