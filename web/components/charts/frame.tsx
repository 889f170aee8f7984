import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import './charts.css';
import { type Axis, scaleOf } from './scale.js';

const SERIES_COLOURS = 8;
export const CHARACTER_WIDTH = 7;

/** The theme's colour for the series at `place`. */
export const seriesColour = (place: number): string => `var(--series-${(place % SERIES_COLOURS) + 1})`;

/** The rectangle within the axes, in CSS pixels. */
export interface Plot {
  left: number;
  width: number;
  bottom: number;
  y: (value: number) => number;
}

export interface Drawing {
  xTicks: { at: number; text: string }[];
  marks: ComponentChildren;
  /** What to tell of the mark nearest to the pointer. */
  describe: (x: number, y: number) => Reading | undefined;
}

export interface Reading {
  x: number;
  y: number;
  lines: string[];
  /** Marks the place with a dot. */
  colour?: string;
}

interface FrameProps {
  label: string;
  height: number;
  xTitle: string | undefined;
  y: Axis;
  yValues: readonly number[];
  legend: { name: string; colour: string }[];
  draw: (plot: Plot) => Drawing;
}

/** What all charts share: the width of their parent, axes, a legend, and a reading under the pointer. */
export function Frame({ label, height, xTitle, y, yValues, legend, draw }: FrameProps): VNode {
  const ref = useRef<HTMLElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    setWidth(ref.current!.clientWidth);
    const observer = new ResizeObserver(() => ref.current && setWidth(ref.current.clientWidth));
    observer.observe(ref.current!);
    return () => observer.disconnect();
  }, []);

  const [top, bottom] = [16, height - (xTitle ? 42 : 24)];
  const scale = scaleOf(y, yValues, (bottom - top) / 32);
  const left =
    (y.title ? 30 : 10) + CHARACTER_WIDTH * Math.max(...scale.ticks.map(({ text }) => text.length));
  const plot: Plot = {
    left,
    width: Math.max(1, width - left - 16),
    bottom,
    y: (value) => bottom - scale.share(value) * (bottom - top),
  };
  const { xTicks, marks, describe } = draw(plot);
  return (
    <figure class="chart" ref={ref}>
      <div class="chart-plot" style={{ height: `${height}px` }}>
        <svg role="img" aria-label={label} width={width} height={height}>
          {scale.ticks.map(({ value, text }) => (
            <g key={value} transform={`translate(${left} ${Math.round(plot.y(value)) + 0.5})`}>
              <line class="chart-grid" x2={plot.width} />
              <text x={-8} dy="0.35em" text-anchor="end">
                {text}
              </text>
            </g>
          ))}
          <line class="chart-axis" x1={left} x2={left + plot.width} y1={bottom + 0.5} y2={bottom + 0.5} />
          {xTicks.map(({ at, text }) => (
            <g key={at} transform={`translate(${Math.round(at) + 0.5} ${bottom})`}>
              <line class="chart-axis" y2={4} />
              <text y={18}>{text}</text>
            </g>
          ))}
          <text x={left + plot.width / 2} y={height - 4}>
            {xTitle}
          </text>
          <text transform={`translate(11 ${(top + bottom) / 2}) rotate(-90)`}>{y.title}</text>
          {marks}
        </svg>
        <Pointer describe={describe} width={width} />
      </div>
      {legend.length > 1 && (
        <figcaption>
          {legend.map(({ name, colour }) => (
            <span key={name}>
              <Swatch colour={colour} />
              <span class="truncate">{name}</span>
            </span>
          ))}
        </figcaption>
      )}
    </figure>
  );
}

export const Swatch = ({ colour }: { colour: string }): VNode => (
  <i class="swatch-dot" style={{ background: colour }} />
);

/** A component of its own, so that moving the pointer doesn't draw the marks again. */
function Pointer({ describe, width }: Pick<Drawing, 'describe'> & { width: number }): VNode {
  const [at, setAt] = useState<[number, number]>();
  const follow = ({ offsetX, offsetY }: PointerEvent): void => setAt([offsetX, offsetY]);
  const reading = at && describe(...at);
  return (
    <div
      class="chart-pointer"
      onPointerMove={follow}
      onPointerDown={follow}
      onPointerLeave={() => setAt(undefined)}
    >
      {reading && (
        <div style={{ left: `${reading.x}px`, top: `${reading.y}px` }}>
          {reading.colour && <Swatch colour={reading.colour} />}
          <div class="panel floating" role="tooltip" data-side={reading.x > width / 2 ? 'left' : 'right'}>
            {reading.lines.map((line) => (
              <p key={line} class="truncate">
                {line}
              </p>
            ))}
          </div>
        </div>
      )}
    </div>
  );
}
