import { useEffect, useState } from 'preact/hooks';
import type { Colormap, ComplexPart } from '../../../../client/index.js';
import { link, replaceAddress } from '../../../router.js';
import { AXIS_NAMES, isComplex, mapAxes, PART_NAMES, type Subject, toTriple, type Triple } from './blocks.js';
import { COLORMAPS } from './colormaps.js';
import type { Range } from './spread.js';

/** Browsers limit how often the address may change. */
const ADDRESS_DELAY_MS = 250;

const PANES = [...AXIS_NAMES, 'volume'] as const;
export type PaneName = (typeof PANES)[number];

/** What the user has chosen. It outlasts the reconstruction's replacement, and the page's address holds it. */
export interface Settings {
  /** The voxel under the crosshair. */
  at: Triple;
  zoom: number;
  /** The place in the middle of every pane, as a share of each axis. */
  centre: Triple;
  /** `both` sets amplitude and phase side by side. A real array is its own real part. */
  part: ComplexPart | 'both';
  pane: PaneName | 'all';
  /** A part without a window gets one from its values. */
  windows: Partial<Record<ComplexPart, Range | undefined>>;
  colormaps: Partial<Record<ComplexPart, Colormap>>;
}

export type Change = (changes: Partial<Settings>) => void;

/** How one part is coloured. */
export interface Look {
  part: ComplexPart;
  window: Range;
  colormap: Colormap;
}

const MAX_ZOOM = 1024;
export const clamp = (value: number, low: number, high: number): number =>
  Math.max(low, Math.min(high, value));

function fromQuery(query: URLSearchParams, { size, shape, array }: Subject, start?: Triple): Settings {
  const numbers = (name: string, count: number): number[] | undefined => {
    const found = query.get(name)?.split(',').map(parseFloat);
    return found?.length === count && found.every(Number.isFinite) ? found : undefined;
  };
  const word = <Word extends string>(name: string, words: readonly Word[]): Word | undefined =>
    words.find((each) => each === query.get(name));
  const byPart = <T>(valueOf: (part: ComplexPart) => T): Partial<Record<ComplexPart, T>> =>
    Object.fromEntries(PART_NAMES.map((part) => [part, valueOf(part)]));
  return {
    at: toTriple(
      numbers('at', shape.length)?.map(Math.floor) ?? start ?? size.map((length) => length >> 1),
      0,
    ),
    zoom: clamp(numbers('zoom', 1)?.[0] ?? 1, 1, MAX_ZOOM),
    centre: toTriple(numbers('centre', shape.length) ?? [], 0.5),
    part: word('part', PART_NAMES) ?? 'both',
    // Other arrays are stacks of frames, and a cut across those has to read them all.
    pane: word('pane', [...PANES, 'all']) ?? (array === 'value' ? 'all' : 'z'),
    windows: byPart((part) => {
      const window = numbers(`window.${part}`, 2) as Range | undefined;
      return window && window[0] < window[1] ? window : undefined;
    }),
    colormaps: byPart((part) => word(`colormap.${part}`, COLORMAPS)),
  };
}

function toLink({ id, array, shape }: Subject, settings: Settings): string {
  const { at, zoom, centre, part, pane, windows, colormaps } = settings;
  const listed = (values: number[]): string => values.map((value) => +value.toPrecision(7)).join();
  return link(['reconstructions', id], {
    array: array === 'value' ? null : array,
    at: listed(at.slice(-shape.length)),
    ...(zoom > 1 && { zoom: listed([zoom]), centre: listed(centre.slice(-shape.length)) }),
    part: part === 'both' ? null : part,
    pane: shape.length === 3 ? pane : null,
    ...Object.fromEntries(
      PART_NAMES.flatMap((name) => [
        [`window.${name}`, windows[name]?.join()] as const,
        [`colormap.${name}`, colormaps[name]] as const,
      ]),
    ),
  });
}

/** The settings as far as the array allows them now: it may have changed its shape or type since they were chosen. */
export function useSettings(subject: Subject, query: URLSearchParams, start?: Triple): [Settings, Change] {
  const [initial] = useState(() => fromQuery(query, subject, start));
  const [chosen, setChosen] = useState(initial);
  useEffect(() => {
    if (chosen === initial) return undefined;
    const timer = setTimeout(() => replaceAddress(toLink(subject, chosen)), ADDRESS_DELAY_MS);
    return () => clearTimeout(timer);
  }, [chosen]);
  const { size } = subject;
  const pane = size[0] === 1 ? 'z' : chosen.pane;
  const onePart = pane === 'all' || pane === 'volume';
  const settings: Settings = {
    ...chosen,
    pane,
    at: mapAxes((axis) => clamp(chosen.at[axis], 0, size[axis] - 1)),
    part: !isComplex(subject) ? 'real' : chosen.part === 'both' && onePart ? 'amplitude' : chosen.part,
  };
  return [settings, (changes) => setChosen((last) => ({ ...last, ...changes }))];
}

/** Zooms, and keeps the place at `fixed` (a share of each axis) where it is on the screen. */
export function zoomed({ zoom, centre }: Settings, factor: number, fixed: Triple): Partial<Settings> {
  const next = clamp(zoom * factor, 1, MAX_ZOOM);
  const moved = mapAxes((axis) => fixed[axis] + ((centre[axis] - fixed[axis]) * zoom) / next);
  return { zoom: next, centre: keptInView(moved, next) };
}

export const keptInView = (centre: Triple, zoom: number): Triple =>
  mapAxes((axis) => clamp(centre[axis], 0.5 / zoom, 1 - 0.5 / zoom));

export const sharesOf = (voxel: Triple, size: Triple): Triple =>
  mapAxes((axis) => (voxel[axis] + 0.5) / size[axis]);
