import { Ruler } from 'lucide-preact';
import type { VNode } from 'preact';
import { Button } from '../../../components/button.js';
import { formatLength } from '../measures.js';
import { paintLabel } from '../stage/paint.js';
import { type Tool, useDrawing, type ViewerProps } from '../viewer.js';

const TICK = 7;

type Ends = [number, number, number, number];

export const ruler: Tool = {
  id: 'ruler',
  label: 'Measure',
  key: 'm',
  icon: Ruler,
  onDrag: (from, to, viewer) =>
    viewer.set({ ruler: [from.x, from.y, to.x, to.y].map((value) => Math.round(value * 10) / 10).join() }),
};

function endsOf(setting = ''): Ends | undefined {
  const numbers = setting.split(',').map(parseFloat);
  return numbers.length === 4 && numbers.every(Number.isFinite) ? (numbers as Ends) : undefined;
}

/** The measurement stays when the tool is put away, until it is cleared. */
export function RulerLine({ viewer }: ViewerProps): VNode | null {
  const { slide, stage, settings } = viewer;
  const ends = endsOf(settings['ruler']);
  const length = ends && formatLength(slide, Math.hypot(ends[2] - ends[0], ends[3] - ends[1]));
  useDrawing(
    stage,
    () => ends && { order: 30, draw: (context, { zoom }) => paintRuler(context, ends, zoom, length!) },
    [settings['ruler']],
  );
  if (!ends && settings['tool'] !== ruler.id) return null;
  return (
    <div class="ruler-reading panel floating">
      <output aria-label="Length">{length ?? 'Drag across the slide to measure'}</output>
      {ends && !slide.micronsPerPixel && <span class="muted">scale unknown</span>}
      {ends && (
        <Button kind="quiet" onClick={() => viewer.set({ ruler: undefined })}>
          Clear
        </Button>
      )}
    </div>
  );
}

function paintRuler(
  context: CanvasRenderingContext2D,
  [x1, y1, x2, y2]: Ends,
  zoom: number,
  text: string,
): void {
  const angle = Math.atan2(y2 - y1, x2 - x1);
  const [tickX, tickY] = [(Math.sin(angle) * TICK) / zoom, (-Math.cos(angle) * TICK) / zoom];
  const across = (x: number, y: number): string => `M${x - tickX} ${y - tickY}L${x + tickX} ${y + tickY}`;
  const path = new Path2D(`M${x1} ${y1}L${x2} ${y2}${across(x1, y1)}${across(x2, y2)}`);
  // A dark edge keeps it visible on glass, and a light core on dense tissue.
  for (const [strokeStyle, width] of [
    ['#16181d', 4],
    ['#ffe14d', 2],
  ] as const) {
    Object.assign(context, { strokeStyle, lineWidth: width / zoom, lineCap: 'round' });
    context.stroke(path);
  }
  const aside = 3 + 3 * Math.abs(Math.sin(angle));
  paintLabel(context, text, (x1 + x2) / 2 + aside * tickX, (y1 + y2) / 2 + aside * tickY);
}
