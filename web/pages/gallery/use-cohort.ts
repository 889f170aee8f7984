import { useEffect, useMemo } from 'preact/hooks';
import type { SlideSummary, SqlResult } from '../../../client/index.js';
import { client, slideChanges } from '../../client.js';
import { useLoad } from '../../use-load.js';
import { type Cohort, cohortOf } from './cohort.js';

/** Commands and other users change the store too. A large one is dearer to list, so it is asked less often. */
const refreshMs = (slideCount: number): number => Math.min(60_000, 3000 + 10 * slideCount);

/** Kept between visits, so that going back shows the gallery at once. */
const last: { slides?: SlideSummary[]; labels?: SqlResult; labelError?: unknown } = {};

const textOf = (value: unknown): string =>
  JSON.stringify(value, (_key, each: unknown) => (typeof each === 'bigint' ? String(each) : each));

/** Keeps the earlier object if nothing changed, so that nothing is computed or drawn again. */
const settled = <T>(earlier: T | undefined, value: T): T =>
  earlier && textOf(earlier) === textOf(value) ? earlier : value;

interface LoadedCohort {
  cohort: Cohort | undefined;
  /** Labels follow the slides, which don't wait for them. */
  awaitsLabels: boolean;
  error: unknown;
  labelError: unknown;
  reload: () => void;
}

export function useCohort(): LoadedCohort {
  const slides = useLoad(async (signal) => {
    last.slides = settled(last.slides, await client.slides.catalog({ signal }));
    return {};
  }, []);
  useLoad(
    async (signal) => {
      if (!slides.value) return;
      try {
        last.labels = settled(last.labels, await client.metadata.read({ signal }));
        last.labelError = undefined;
      } catch (error) {
        if (!signal.aborted) last.labelError = error;
      }
    },
    [slides.value],
  );
  const { reload } = slides;

  useEffect(() => {
    const stop = slideChanges.subscribe(reload);
    addEventListener('focus', reload);
    return () => (stop(), removeEventListener('focus', reload));
  }, []);
  useEffect(() => {
    if (!slides.value) return;
    const timer = setInterval(() => document.hidden || reload(), refreshMs(last.slides!.length));
    return () => clearInterval(timer);
  }, [slides.value]);

  const cohort = useMemo(() => last.slides && cohortOf(last.slides, last.labels), [last.slides, last.labels]);
  return {
    cohort,
    awaitsLabels: !last.labels && !last.labelError,
    error: slides.error,
    labelError: last.labelError,
    reload,
  };
}
