import type { Place } from '../../queries/positions.js';
import { type Position, viewerLink } from './link.js';

/** The CSS pixels that a place should take, which leaves room for its surroundings. */
const SHOWN_SIDE = 320;

export const positionAround = ({ x, y, width, height }: Place): Position => ({
  x: x + width / 2,
  y: y + height / 2,
  zoom: Math.min(2, SHOWN_SIDE / Math.max(width, height)),
});

/** Opens a slide at one row of a result, which is outlined. */
export const placeLink = (place: Place): string =>
  viewerLink({
    id: place.fileID,
    ...positionAround(place),
    overlays: ['query'],
    settings: { row: [place.x, place.y, place.width, place.height].join() },
  });
