import type { VNode } from 'preact';
import { formatLength } from '../measures.js';
import { type OpenViewer, useLiveView } from '../use-viewer.js';

const MAX_WIDTH = 140;

export function ScaleBar({ viewer: { slide, stage } }: { viewer: OpenViewer }): VNode {
  const { zoom } = useLiveView(stage);
  const unitsPerPixel = slide.micronsPerPixel ?? 1;
  const most = (MAX_WIDTH / zoom) * unitsPerPixel;
  const power = 10 ** Math.floor(Math.log10(most));
  const pixels = (([5, 2].find((step) => step * power <= most) ?? 1) * power) / unitsPerPixel;
  return (
    <div class="scale-bar">
      {formatLength(slide, pixels)}
      {!slide.micronsPerPixel && <span class="muted"> · scale unknown</span>}
      <div style={{ width: `${pixels * zoom}px` }} />
    </div>
  );
}
