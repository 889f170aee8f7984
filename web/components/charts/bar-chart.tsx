import type { VNode } from 'preact';
import { CHARACTER_WIDTH, type Drawing, Frame, type Plot, seriesColour } from './frame.js';
import { type Axis, formatNumber } from './scale.js';

const WIDEST_BAR = 48;

interface BarChartProps {
  /** What the chart shows, for those who can't see it. */
  label: string;
  groups: readonly string[];
  /** Each has a value for every group. */
  series: readonly { name: string; values: readonly number[]; colour?: string }[];
  y?: Omit<Axis, 'scale'>;
  height?: number;
}

/** Bars from zero, side by side in each group. */
export function BarChart({ label, groups, series, y = {}, height = 240 }: BarChartProps): VNode {
  const legend = series.map((each, place) => ({ ...each, colour: each.colour ?? seriesColour(place) }));
  const format = y.format ?? formatNumber;

  function draw(plot: Plot): Drawing {
    const band = plot.width / groups.length;
    const pitch = Math.min(WIDEST_BAR, (band * 0.8) / series.length);
    const middle = (group: number): number => plot.left + (group + 0.5) * band;
    const centre = (group: number, place: number): number =>
      middle(group) + (place - (series.length - 1) / 2) * pitch;
    const within = (place: number, count: number): number => Math.max(0, Math.min(count - 1, place));
    const room = Math.max(2, Math.floor(band / CHARACTER_WIDTH));
    const width = pitch - Math.min(3, pitch / 5);
    return {
      xTicks: groups.map((name, group) => ({
        at: middle(group),
        text: name.length > room ? `${name.slice(0, room - 1)}…` : name,
      })),
      marks: legend.flatMap(({ values, colour }, place) =>
        values.map((value, group) => {
          const top = plot.y(Math.max(0, value));
          const size = Math.max(Math.abs(plot.y(value) - plot.y(0)), value === 0 ? 0 : 1);
          return (
            <g key={`${place} ${group}`} transform={`translate(${centre(group, place)} ${top})`}>
              <rect x={-width / 2} width={width} height={size} rx={2} style={{ fill: colour }} />
              {format(value).length * CHARACTER_WIDTH <= pitch && <text y={-5}>{format(value)}</text>}
            </g>
          );
        }),
      ),
      describe(x) {
        const group = within(Math.floor((x - plot.left) / band), groups.length);
        const place = within(Math.round((x - centre(group, 0)) / pitch), series.length);
        const value = series[place]?.values[group];
        if (value === undefined) return undefined;
        const lines = [groups[group]!, `${series[place]!.name}: ${format(value)}`];
        return { x: centre(group, place), y: plot.y(value), lines };
      },
    };
  }

  const yValues = [0, ...series.flatMap(({ values }) => values)];
  return <Frame {...{ label, height, y, yValues, legend, draw }} xTitle={undefined} />;
}
