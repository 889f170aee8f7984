import { ChevronLeft, ChevronRight } from 'lucide-preact';
import type { VNode } from 'preact';
import { client } from '../../../client.js';
import { IconButton } from '../../../components/button.js';
import { navigate } from '../../../router.js';
import { useShortcuts } from '../../../shortcuts.js';
import { useLoad } from '../../../use-load.js';
import { compareText } from '../../gallery/cohort.js';
import { viewerLink } from '../link.js';
import type { Viewer } from '../viewer.js';

/** Settings that make sense on another slide. */
const CARRIED = ['panel', 'colour', 'navigator', 'query', 'fill'];

/** To the slides before and after this one. */
export function SlideSteps({ slide, viewer }: { slide: Viewer['slide']; viewer: Viewer | undefined }): VNode {
  const { value: ids = [] } = useLoad(
    async (signal) => (await client.slides.catalog({ signal })).map(({ fileID }) => fileID).sort(compareText),
    [],
  );
  const at = ids.indexOf(slide.fileID);
  const [previous, next] = at < 0 ? [] : [ids[at - 1], ids[at + 1]];
  const go = (id: string | undefined): void => {
    const settings = Object.fromEntries(CARRIED.map((name) => [name, viewer?.settings[name]]));
    if (id !== undefined) navigate(viewerLink({ id, overlays: viewer?.overlays, settings }));
  };
  useShortcuts('Viewer', [
    { keys: ['[', 'PageUp'], label: 'Previous slide', run: () => go(previous) },
    { keys: [']', 'PageDown'], label: 'Next slide', run: () => go(next) },
  ]);
  return (
    <>
      <IconButton
        icon={ChevronLeft}
        label="Previous slide"
        disabled={!previous}
        onClick={() => go(previous)}
      />
      <IconButton icon={ChevronRight} label="Next slide" disabled={!next} onClick={() => go(next)} />
    </>
  );
}
