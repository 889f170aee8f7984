import { useEffect } from 'preact/hooks';
import { isActive, jobs } from './feed.js';

/** Items are made by jobs, and in a terminal: so look again when a job ends, or the user comes back. */
export function useReloadOnChange(reload: () => void): void {
  useEffect(() => {
    const finished = (): number | undefined => jobs.value?.filter((job) => !isActive(job)).length;
    let known = finished();
    const unsubscribe = jobs.subscribe(() => {
      if (known !== undefined && known !== finished()) reload();
      known = finished();
    });
    addEventListener('focus', reload);
    return () => {
      unsubscribe();
      removeEventListener('focus', reload);
    };
  }, []);
}
