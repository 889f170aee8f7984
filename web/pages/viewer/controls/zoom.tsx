import { Minus, Plus } from 'lucide-preact';
import type { VNode } from 'preact';
import { Button, IconButton } from '../../../components/button.js';
import { useShortcuts } from '../../../shortcuts.js';
import { formatZoom } from '../measures.js';
import { MAX_ZOOM } from '../stage/slide-stage.js';
import { type OpenViewer, useLiveView } from '../use-viewer.js';

const OBJECTIVES = [2, 5, 10, 20, 40];
const PLAIN_ZOOMS = [0.1, 0.25, 0.5, 1];
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] } as const;
/** Shares of the view. A whole field overlaps the last a little, so that screening misses nothing. */
const STEP = { small: 0.1, field: 0.9 };

export function ZoomControls({ viewer: { slide, stage } }: { viewer: OpenViewer }): VNode {
  const { zoom } = useLiveView(stage);
  const { magnification } = slide;
  const objectives = [...OBJECTIVES, ...(magnification && magnification > 40 ? [magnification] : [])];
  const presets = (magnification ? objectives.map((power) => power / magnification) : PLAIN_ZOOMS).filter(
    (preset) => preset <= MAX_ZOOM,
  );
  useShortcuts('Viewer', [
    {
      keys: Object.keys(DIRECTIONS),
      label: 'Pan; with Shift, by a whole field',
      run({ key, shiftKey }) {
        const [right, down] = DIRECTIONS[key as keyof typeof DIRECTIONS];
        const step = shiftKey ? STEP.field : STEP.small;
        stage.panBy(right * step, down * step);
      },
    },
    { keys: ['+', '='], label: 'Zoom in', run: () => stage.zoomBy(2) },
    { keys: ['-'], label: 'Zoom out', run: () => stage.zoomBy(1 / 2) },
    { keys: ['0'], label: 'Fit the whole slide', run: () => stage.fit() },
    {
      keys: presets.map((_, at) => String(at + 1)),
      label: presets.map((preset) => formatZoom(slide, preset)).join(', '),
      run: ({ key }) => stage.moveTo({ zoom: presets[Number(key) - 1] }),
    },
  ]);
  const isEnlarged = zoom > 1.005;
  return (
    <div class="zoom-controls panel floating" role="group" aria-label="Zoom">
      <Button kind="quiet" aria-label="Fit the whole slide" onClick={() => stage.fit()}>
        Fit
      </Button>
      {presets.map((preset) => (
        <Button
          key={preset}
          kind="quiet"
          class="preset"
          aria-pressed={Math.abs(zoom / preset - 1) < 0.005}
          disabled={preset < stage.minZoom()}
          onClick={() => stage.moveTo({ zoom: preset })}
        >
          {formatZoom(slide, preset)}
        </Button>
      ))}
      <IconButton icon={Minus} label="Zoom out" onClick={() => stage.zoomBy(1 / 2)} />
      <span
        class="zoom"
        title={magnification ? 'Magnification' : 'The slide does not state its magnification'}
      >
        <b>{formatZoom(slide, zoom)}</b>
        {isEnlarged && <small>digital</small>}
      </span>
      <IconButton icon={Plus} label="Zoom in" onClick={() => stage.zoomBy(2)} />
    </div>
  );
}
