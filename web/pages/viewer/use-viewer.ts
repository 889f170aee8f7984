import type { RefObject } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { replaceAddress } from '../../router.js';
import { addressOf, type Settings, type ViewerAddress, viewerLink } from './link.js';
import { SlideStage } from './stage/slide-stage.js';
import type { View, Viewer } from './viewer.js';

/** Browsers also limit how often the address may change. */
const REST_MS = 120;

/** The page's own parts may use all of the stage. */
export interface OpenViewer extends Viewer {
  stage: SlideStage;
  /** The link to what is shown now. */
  link: () => string;
  /** Asks again for the tiles in view. */
  retry: () => void;
}

export const isCorrected = ({ slide, settings }: Pick<Viewer, 'slide' | 'settings'>): boolean =>
  Boolean(slide.iccProfileBytes) && settings['colour'] !== 'scanner';

/** Opens `slide` in `element` as the address says, and keeps the address true. Undefined until it is open. */
export function useViewer(
  element: RefObject<HTMLElement | null>,
  slide: Viewer['slide'],
  query: URLSearchParams,
): OpenViewer | undefined {
  // The router's query is the one that the page was entered with, and is out of date when a slide is reopened.
  const current = (): ReturnType<typeof addressOf> =>
    addressOf(slide.fileID, new URLSearchParams(location.hash.replace(/^[^?]*/, '')));
  const [{ overlays, settings }, setChoices] = useState<{ overlays: string[]; settings: Settings }>(current);
  const [stage, setStage] = useState<SlideStage | undefined>(undefined);
  const [view, setView] = useState<View | undefined>(undefined);
  const [attempt, setAttempt] = useState(0);
  const awaited = useRef<ViewerAddress | undefined>(undefined);
  const entered = useRef('');
  const corrected = isCorrected({ slide, settings });

  useLayoutEffect(() => {
    const made = new SlideStage(element.current!, slide);
    setStage(made);
    return () => made.destroy();
  }, []);

  useLayoutEffect(() => {
    const address = current();
    entered.current = location.hash;
    setChoices(address);
    if (view) stage!.restore(address);
    else awaited.current = address;
  }, [query]);

  useLayoutEffect(() => {
    stage?.open(corrected, () => {
      if (awaited.current) stage.restore(awaited.current);
      awaited.current = undefined;
      setView(stage.view());
    });
  }, [stage, corrected, attempt]);

  useEffect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const unwatch = stage?.watch((moved) => {
      clearTimeout(timer);
      timer = setTimeout(() => setView(moved), REST_MS);
    });
    return () => (unwatch?.(), clearTimeout(timer));
  }, [stage]);

  const link = (): string => viewerLink({ id: slide.fileID, ...stage?.placement(), overlays, settings });
  useEffect(() => {
    const timer = setTimeout(() => {
      // An address that has changed meanwhile is on its way to the router, and must not be overwritten.
      if (view && location.hash === entered.current) {
        replaceAddress(link());
        entered.current = location.hash;
      }
    }, REST_MS);
    return () => clearTimeout(timer);
  }, [view, overlays, settings]);

  if (!stage || !view) return undefined;
  return {
    slide,
    stage,
    view,
    overlays,
    settings,
    link,
    retry: () => setAttempt((count) => count + 1),
    set: (changes) => setChoices((last) => ({ ...last, settings: { ...last.settings, ...changes } })),
    setOverlay: (id, on) =>
      setChoices((last) => ({
        ...last,
        overlays: last.overlays.filter((other) => other !== id).concat(on ? [id] : []),
      })),
  };
}

/** The view at each frame of a movement. */
export function useLiveView(stage: SlideStage): View {
  const [view, setView] = useState(() => stage.view());
  useLayoutEffect(() => stage.watch(setView), [stage]);
  return view;
}
