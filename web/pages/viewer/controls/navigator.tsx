import type { VNode } from 'preact';
import { client } from '../../../client.js';
import { useShortcuts } from '../../../shortcuts.js';
import { isCorrected, type OpenViewer, useLiveView } from '../use-viewer.js';

const SIDE = 168;
const MIN_MARK = 6;

/** The whole slide, upright, with the part in view marked. A press or drag moves there. */
export function Navigator({ viewer }: { viewer: OpenViewer }): VNode {
  const { slide, stage, settings } = viewer;
  const { x, y, zoom, rotation, bounds } = useLiveView(stage);
  const isOff = settings['navigator'] === 'off';
  useShortcuts('Viewer', [
    {
      keys: ['o'],
      label: 'Show or hide the overview',
      run: () => viewer.set({ navigator: isOff ? undefined : 'off' }),
    },
  ]);
  const area = slide.bounds ?? { x: 0, y: 0, width: slide.width, height: slide.height };
  const scale = SIDE / Math.max(area.width, area.height);
  const place = (left: number, top: number, width: number, height: number): Record<string, string> => ({
    left: `${(left - area.x) * scale}px`,
    top: `${(top - area.y) * scale}px`,
    width: `${width}px`,
    height: `${height}px`,
  });
  const marked = (side: number): number => Math.max(MIN_MARK, (side / zoom) * scale);
  const follow = (event: PointerEvent): void => {
    if (event.buttons !== 1) return;
    const element = event.currentTarget as HTMLElement;
    element.setPointerCapture(event.pointerId);
    const { left, top } = element.getBoundingClientRect();
    const to = { x: area.x + (event.clientX - left) / scale, y: area.y + (event.clientY - top) / scale };
    stage.moveTo(to, event.type === 'pointermove');
  };
  const showsAll = bounds.width + 1 >= area.width && bounds.height + 1 >= area.height;
  const size = Math.min(2048, Math.ceil(2 * scale * Math.max(slide.width, slide.height)));
  return (
    <div
      class="overview"
      role="img"
      aria-label="Overview"
      hidden={isOff || showsAll}
      style={{ width: `${area.width * scale}px`, height: `${area.height * scale}px` }}
      onPointerDown={follow}
      onPointerMove={follow}
    >
      <img
        alt=""
        draggable={false}
        src={client.slides.thumbnailUrl(slide, { size, icc: isCorrected(viewer) ? 'srgb' : undefined })}
        style={place(0, 0, slide.width * scale, slide.height * scale)}
      />
      <div
        style={{ ...place(x, y, marked(stage.size().x), marked(stage.size().y)), rotate: `${-rotation}deg` }}
      />
    </div>
  );
}
