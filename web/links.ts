/** The level-0 pixel at the middle of the viewer, and the screen pixels that each such pixel takes. */
export interface Position {
  x: number;
  y: number;
  zoom: number;
}

export type Route = { view: 'slides' } | { view: 'slide'; fileID: string; position?: Position };

export const SLIDES_LINK = '#/';

export function slideLink(fileID: string, position?: Position): string {
  const link = `#/slides/${encodeURIComponent(fileID)}`;
  if (!position) return link;
  const { x, y, zoom } = position;
  return `${link}?x=${Math.round(x)}&y=${Math.round(y)}&zoom=${Number(zoom.toPrecision(4))}`;
}

export function routeOf(link: string): Route {
  const [, id, query] = /^#\/slides\/([^?]+)(.*)$/.exec(link) ?? [];
  if (id === undefined) return { view: 'slides' };
  const parameters = new URLSearchParams(query);
  const number = (name: string): number => parseFloat(parameters.get(name) ?? '');
  const position = { x: number('x'), y: number('y'), zoom: number('zoom') };
  const usable = Object.values(position).every(Number.isFinite) && position.zoom > 0;
  return { view: 'slide', fileID: decoded(id), position: usable ? position : undefined };
}

/** A link typed by hand may hold a bare percent sign. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
