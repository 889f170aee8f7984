import type { ComponentProps } from 'preact';
import { useRef } from 'preact/hooks';
import { type Axis, mapAxes, type Triple } from './blocks.js';
import { placeAt, type Placement } from './placement.js';
import { type Change, clamp, keptInView, type Settings, sharesOf, zoomed } from './settings.js';

const CLICK_SLACK = 4;
const LONG_STEP = 10;

type Point = [number, number];
const pointOf = ({ offsetX, offsetY }: MouseEvent): Point => [offsetX, offsetY];

/** A pane's handlers. A drag moves the crosshair while all is in view, and the picture once it is zoomed. */
export function useGestures(
  placement: Placement,
  size: Triple,
  settings: Settings,
  change: Change,
  onHover: (point: Point | undefined) => void,
): ComponentProps<'div'> {
  const { at, zoom, centre } = settings;
  const { axes, across, scale } = placement;
  const drag = useRef<{ from: Point; centre: Triple; moved: boolean }>(null);
  const inside = (place: Triple): Triple =>
    mapAxes((axis) => clamp(Math.floor(place[axis]), 0, size[axis] - 1));
  const aim = (point: Point): void => change({ at: inside(placeAt(placement, point, at)) });

  function move(axis: Axis, steps: number): void {
    const next = inside(mapAxes((each) => at[each] + (each === axis ? steps : 0)));
    const shares = sharesOf(next, size);
    const followed = mapAxes((each) =>
      clamp(centre[each], shares[each] - 0.45 / zoom, shares[each] + 0.45 / zoom),
    );
    change({ at: next, centre: keptInView(followed, zoom) });
  }

  return {
    onPointerDown(event) {
      if (event.button !== 0) return;
      event.currentTarget.setPointerCapture(event.pointerId);
      drag.current = { from: pointOf(event), centre, moved: false };
      if (zoom === 1) aim(pointOf(event));
    },
    onPointerMove(event) {
      const [point, held] = [pointOf(event), drag.current];
      onHover(point);
      if (!held) return;
      if (zoom === 1) return aim(point);
      held.moved ||= Math.hypot(point[0] - held.from[0], point[1] - held.from[1]) > CLICK_SLACK;
      const next: Triple = [...held.centre];
      for (const side of [0, 1] as const)
        next[axes[side]] -= (point[side] - held.from[side]) / scale[side] / size[axes[side]];
      if (held.moved) change({ centre: keptInView(next, zoom) });
    },
    onPointerUp(event) {
      if (drag.current?.moved === false) aim(pointOf(event));
    },
    onLostPointerCapture: () => (drag.current = null),
    onPointerLeave: () => onHover(undefined),
    onWheel(event) {
      event.preventDefault();
      const amount = (event.deltaY || event.deltaX) * (event.deltaMode === 0 ? 1 : 30);
      if (event.shiftKey) return move(across, Math.sign(amount));
      const place = placeAt(placement, pointOf(event), at);
      const fixed = mapAxes((axis) => place[axis] / size[axis]);
      change(zoomed(settings, 2 ** (-amount / (event.ctrlKey ? 80 : 300)), fixed));
    },
    onKeyDown(event) {
      const moves: Record<string, [Axis, number]> = {
        ArrowLeft: [axes[0], -1],
        ArrowRight: [axes[0], 1],
        ArrowUp: [axes[1], -1],
        ArrowDown: [axes[1], 1],
        PageUp: [across, -1],
        PageDown: [across, 1],
      };
      const found = moves[event.key];
      if (!found || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      move(found[0], found[1] * (event.shiftKey ? LONG_STEP : 1));
    },
  };
}
