import { X } from 'lucide-preact';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { IconButton } from '../../components/button.js';
import { isUnderLink } from '../../session.js';
import { Navigator } from './controls/navigator.js';
import { RotationControl } from './controls/rotation.js';
import { ScaleBar } from './controls/scale-bar.js';
import { SlideSteps } from './controls/slide-steps.js';
import { Toolbar } from './controls/toolbar.js';
import { Tooltip } from './controls/tooltip.js';
import { Trouble } from './controls/trouble.js';
import { ZoomControls } from './controls/zoom.js';
import { RulerLine } from './overlays/ruler.js';
import { panels, tools } from './parts.js';
import { type OpenViewer, useViewer } from './use-viewer.js';
import type { Viewer } from './viewer.js';

interface SlideViewProps {
  slide: Viewer['slide'];
  query: URLSearchParams;
  /** Loads the slide's description again, and starts afresh. */
  reopen: () => void;
}

export function SlideView({ slide, query, reopen }: SlideViewProps): VNode {
  const element = useRef<HTMLDivElement>(null);
  const viewer = useViewer(element, slide, query);
  const tool = tools.find(({ id }) => id === viewer?.settings['tool']);
  useLayoutEffect(() => {
    if (!viewer) return;
    viewer.stage.handlers.onClick = (point) => tool?.onClick?.(point, viewer);
    viewer.stage.handlers.onDrag = tool?.onDrag && ((from, to) => tool.onDrag!(from, to, viewer));
  });
  return (
    <div class="viewer">
      <div class="viewer-bar">
        {!isUnderLink && <SlideSteps slide={slide} viewer={viewer} />}
        <h1 class="truncate" title={slide.fileID}>
          {slide.fileID}
        </h1>
        {viewer && <Toolbar viewer={viewer} />}
      </div>
      <div class="viewer-body">
        <div class="viewer-window" data-tool={tool?.id}>
          <div class="stage" ref={element} />
          {viewer && (
            <>
              <div class="viewer-controls">
                <Navigator viewer={viewer} />
                <RotationControl viewer={viewer} />
                <ScaleBar viewer={viewer} />
                <ZoomControls viewer={viewer} />
              </div>
              <RulerLine viewer={viewer} />
              <Tooltip viewer={viewer} element={element.current!} />
              <Trouble viewer={viewer} reopen={reopen} />
            </>
          )}
        </div>
        {viewer && <SidePanels viewer={viewer} />}
      </div>
    </div>
  );
}

/** The layers panel stays mounted, since the overlays' controls in it are what draws them. */
function SidePanels({ viewer }: { viewer: OpenViewer }): VNode {
  const open = viewer.settings['panel'];
  return (
    <>
      {panels
        .filter(({ id }) => id === open || id === 'layers')
        .map(({ id, label, Content }) => (
          <aside key={id} class="viewer-panel" aria-label={label} hidden={id !== open}>
            <header>
              <h2>{label}</h2>
              <IconButton icon={X} label="Close the panel" onClick={() => viewer.set({ panel: undefined })} />
            </header>
            <Content viewer={viewer} />
          </aside>
        ))}
    </>
  );
}
