/** The level-0 pixel at the middle of the viewer, and the CSS pixels that each such pixel takes. */
export interface Position {
  x: number;
  y: number;
  zoom: number;
}

/** What overlays, tools and panels keep in the address, by name. */
export type Settings = Record<string, string | undefined>;

/** Without a position the whole slide is shown; without a zoom, `x` and `y` are shown at full resolution. */
export interface ViewerAddress extends Partial<Position> {
  id: string;
  /** Clockwise, in degrees. */
  rotation?: number;
  /** The ids of the overlays that are on. */
  overlays?: readonly string[];
  /** SQL whose rows are drawn on the slide. */
  query?: string;
  settings?: Settings;
}

export function viewerLink({ id, x, y, zoom, rotation, overlays, query, settings }: ViewerAddress): string {
  const rounded = (value: number | undefined): number | undefined => value && Math.round(value * 10) / 10;
  const values = {
    x: rounded(x),
    y: rounded(y),
    zoom: zoom && Number(zoom.toPrecision(5)),
    rotation: rounded(rotation) || undefined,
    overlays: overlays?.join() || undefined,
    ...settings,
    ...(query && { query }),
  };
  const search = Object.entries(values)
    .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${encodeURIComponent(value)}`))
    .join('&')
    .replaceAll('%2C', ',');
  return `#/slides/${encodeURIComponent(id)}${search && `?${search}`}`;
}

/** The reverse of `viewerLink`, with `query` among the settings. What makes no sense is left out. */
export function addressOf(
  id: string,
  search: URLSearchParams,
): ViewerAddress & { overlays: string[]; settings: Settings } {
  const { x, y, zoom, rotation, overlays, ...settings } = Object.fromEntries(search) as Settings;
  const number = (text = ''): number | undefined =>
    Number.isFinite(parseFloat(text)) ? parseFloat(text) : undefined;
  return {
    id,
    x: number(x),
    y: number(y),
    zoom: Math.max(0, number(zoom) ?? 0) || undefined,
    rotation: number(rotation),
    overlays: overlays ? overlays.split(',') : [],
    settings,
  };
}
