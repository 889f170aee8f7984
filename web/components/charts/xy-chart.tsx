import type { VNode } from 'preact';
import { type Drawing, Frame, type Plot, type Reading, seriesColour } from './frame.js';
import { type Axis, fitsAxis, formatNumber, scaleOf } from './scale.js';

export interface Point {
  x: number;
  y: number;
  /** Shown when it is pointed at. */
  note?: string;
}

export interface Series {
  name: string;
  points: readonly Point[];
  /** `line` by default. A `guide` is a dashed line with no place in the legend. */
  mark?: 'line' | 'area' | 'dots' | 'guide';
  colour?: string;
}

interface XYChartProps {
  /** What the chart shows, for those who can't see it. */
  label: string;
  series: readonly Series[];
  x?: Axis;
  y?: Axis;
  height?: number;
  /** Whether several series are named under the chart. They are by default. */
  legend?: boolean;
}

type Placed = Required<Series> & { places: [number, number][] };

/** Lines and scatter plots. Points that an axis can't show, such as NaN, are left out. */
export function XYChart({
  label,
  series,
  x = {},
  y = {},
  height = 240,
  legend: named = true,
}: XYChartProps): VNode {
  const shown = series.map(({ name, points, mark = 'line', colour }, place) => ({
    name,
    mark,
    colour: colour ?? (mark === 'guide' ? 'var(--line-strong)' : seriesColour(place)),
    points: points.filter((point) => fitsAxis(point.x, x) && fitsAxis(point.y, y)),
  }));
  const all = shown.flatMap(({ points }) => points);
  const legend = shown.filter(({ mark }) => named && mark !== 'guide');

  function draw(plot: Plot): Drawing {
    const xValues = all.map((point) => point.x);
    const scale = scaleOf(x, xValues, plot.width / 56);
    const across = (value: number): number => plot.left + scale.share(value) * plot.width;
    const placed = shown.map((each): Placed => ({
      ...each,
      places: each.points.map((point) => [across(point.x), plot.y(point.y)]),
    }));
    return {
      xTicks: scale.ticks.map(({ value, text }) => ({ at: across(value), text })),
      marks: placed.map((each) => <Marks key={each.name} {...each} bottom={plot.bottom} />),
      describe: (pointerX, pointerY) => nearest(placed, pointerX, pointerY),
    };
  }

  function nearest(placed: Placed[], pointerX: number, pointerY: number): Reading | undefined {
    let best: { of: Placed; at: number } | undefined;
    let least = Infinity;
    for (const of of placed.filter(({ mark }) => mark !== 'guide')) {
      for (const [at, [left, top]] of of.places.entries()) {
        const distance = Math.hypot(left - pointerX, top - pointerY);
        if (distance < least) [least, best] = [distance, { of, at }];
      }
    }
    if (!best) return undefined;
    const [point, place] = [best.of.points[best.at]!, best.of.places[best.at]!];
    const told = ({ title, format = formatNumber }: Axis, value: number): string =>
      title ? `${title}: ${format(value)}` : format(value);
    const lines = [best.of.name, told(x, point.x), told(y, point.y), ...(point.note ? [point.note] : [])];
    return { x: place[0], y: place[1], lines, colour: best.of.colour };
  }

  const yValues = all.map((point) => point.y);
  return <Frame {...{ label, height, y, yValues, legend, draw }} xTitle={x.title} />;
}

function Marks({ mark, colour, places, bottom }: Placed & { bottom: number }): VNode | null {
  if (places.length === 0) return null;
  const pairs = places.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`);
  const line = `M${pairs.join('L')}`;
  return (
    <g style={{ color: colour }}>
      {mark === 'area' && <path class="chart-area" d={`${line}V${bottom}H${places[0]![0]}Z`} />}
      {mark === 'dots' || places.length === 1 ? (
        // A stroke of no length with round ends is a dot, so that thousands are one element.
        <path class="chart-dots" data-many={places.length > 40} d={`M${pairs.join('h0M')}h0`} />
      ) : (
        <path class={mark === 'guide' ? 'chart-guide' : 'chart-line'} d={line} />
      )}
    </g>
  );
}
