/** The level-0 pixel at the middle of the viewer, and the screen pixels that each such pixel takes. */
export interface Position {
  x: number;
  y: number;
  zoom: number;
}

export function slideLink(fileID: string, position?: Position): string {
  const link = `#/slides/${encodeURIComponent(fileID)}`;
  if (!position) return link;
  const { x, y, zoom } = position;
  return `${link}?x=${Math.round(x)}&y=${Math.round(y)}&zoom=${Number(zoom.toPrecision(4))}`;
}

export function positionOf(query: URLSearchParams): Position | undefined {
  const number = (name: string): number => parseFloat(query.get(name) ?? '');
  const position = { x: number('x'), y: number('y'), zoom: number('zoom') };
  return Object.values(position).every(Number.isFinite) && position.zoom > 0 ? position : undefined;
}
