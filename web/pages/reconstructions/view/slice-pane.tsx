import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { ComplexPart } from '../../../../client/index.js';
import { formatNumber } from '../../../components/charts/index.js';
import { useLatest } from '../use-latest.js';
import { labelOf } from '../words.js';
import {
  type Axis,
  AXIS_NAMES,
  type Block,
  isComplex,
  keyOf,
  loadBlock,
  mapAxes,
  planeOf,
  sampleAt,
  type Subject,
  type Triple,
} from './blocks.js';
import { useGestures } from './gestures.js';
import { layerOf, paint, scaleBarOf } from './paint.js';
import { Pane, type PaneProps } from './pane.js';
import { placeAt, type Placement, placementOf, visibleBox } from './placement.js';
import { useSize } from './use-size.js';

/** A larger slice is thinned, and what is in view is then fetched more finely. */
const MOST_SIDE = 1024;
const SCALE_BAR_WIDTH = 110;

export const placeText = ({ shape }: Subject, voxel: Triple): string =>
  voxel
    .map((at, axis) => `${AXIS_NAMES[axis]} ${at}`)
    .slice(-shape.length)
    .join('  ');

export function SlicePane({
  across,
  part,
  ...props
}: PaneProps & { across: Axis; part: ComplexPart }): VNode {
  const { subject, settings, change, look } = props;
  const { size } = subject;
  const { at } = settings;
  const canvas = useRef<HTMLCanvasElement>(null);
  const placement = placementOf(subject, across, settings, useSize(canvas));

  const plane = planeOf(subject, across, at[across], MOST_SIDE);
  const visible = visibleBox(placement, size, at, MOST_SIDE);
  const finer = visible.step < plane.step ? visible : undefined;
  const whole = useLatest(keyOf(subject, plane), (signal) => loadBlock(subject, plane, signal));
  const detail = useLatest(keyOf(subject, finer), (signal) => loadBlock(subject, finer!, signal));
  const fits = finer && detail.value?.start[across] === whole.value?.start[across];
  const blocks = [whole.value, fits ? detail.value : undefined];
  const layers = useMemo(
    () => blocks.flatMap((block) => (block && look ? [layerOf(block, placement, look)] : [])),
    [...blocks, JSON.stringify(look)],
  );
  useLayoutEffect(() => paint(canvas.current!, layers, placement), [layers, JSON.stringify(placement)]);

  const [pointer, setPointer] = useState<[number, number]>();
  const gestures = useGestures(placement, size, settings, change, setPointer);
  const sampleIn = (block: Block | undefined): ReturnType<typeof sampleAt> =>
    block && pointer && sampleAt(block, part, placeAt(placement, pointer, block.start));
  const pointed = sampleIn(blocks[1]) ?? sampleIn(blocks[0]);
  const bar = scaleBarOf(subject, placement, SCALE_BAR_WIDTH);

  const name = AXIS_NAMES[across];
  const title = isComplex(subject) ? labelOf(part) : size[0] > 1 ? '' : 'Image';
  const label = size[0] > 1 ? `${title || 'Slice'} across ${name}` : title;
  const controls = (
    <>
      {title && <h2>{title}</h2>}
      {size[0] > 1 && (
        <label data-axis={name}>
          <b>{name}</b>
          <input
            type="range"
            aria-label={`Slice number on ${name}`}
            max={size[across] - 1}
            value={at[across]}
            onInput={({ currentTarget }) =>
              change({ at: mapAxes((axis) => (axis === across ? currentTarget.valueAsNumber : at[axis])) })
            }
          />
          <span class="facts">{at[across]}</span>
        </label>
      )}
      {placement.isStretched && <span class="badge">stretched</span>}
    </>
  );
  const isBusy = !whole.isCurrent || !detail.isCurrent || !look;
  return (
    <Pane {...props} {...{ name, label, controls, isBusy }} error={whole.error ?? detail.error}>
      <div
        class="slice"
        role="application"
        aria-label={`${label}. Arrow keys move the crosshair.`}
        tabIndex={0}
        data-zoomed={settings.zoom > 1}
        {...gestures}
      >
        <canvas ref={canvas} />
        <Crosshair {...placement} at={at} size={size} />
        {pointed && (
          <p class="pane-note pointed">
            {placeText(subject, pointed.voxel)} <b>{formatNumber(pointed.value, 5)}</b>
          </p>
        )}
        {bar && (
          <p class="pane-note pane-scale">
            {bar.text}
            <i style={{ width: `${bar.width}px` }} />
          </p>
        )}
      </div>
    </Pane>
  );
}

/** Each line has the colour of the slice that it stands for, and leaves the voxel itself in view. */
function Crosshair({ axes, offset, scale, pane, at, size }: Placement & { at: Triple; size: Triple }): VNode {
  const [x, y] = ([0, 1] as const).map((side) => offset[side] + (at[axes[side]] + 0.5) * scale[side]) as [
    number,
    number,
  ];
  const [gapX, gapY] = [scale[0] / 2 + 6, scale[1] / 2 + 6];
  return (
    <svg aria-hidden>
      <rect x={offset[0]} y={offset[1]} width={size[axes[0]] * scale[0]} height={size[axes[1]] * scale[1]} />
      <path data-axis={AXIS_NAMES[axes[0]]} d={`M${x} 0V${y - gapY}M${x} ${y + gapY}V${pane[1]}`} />
      <path data-axis={AXIS_NAMES[axes[1]]} d={`M0 ${y}H${x - gapX}M${x + gapX} ${y}H${pane[0]}`} />
    </svg>
  );
}
