import type { VNode } from 'preact';
import type { Rect } from '../../../../client/index.js';
import type { Place } from '../../../queries/positions.js';
import { viewerLink } from '../link.js';
import { CHOSEN_COLOUR, outline } from '../overlays/outline.js';
import { positionAround } from '../place-link.js';
import { type Drawing, type Point, useDrawing, type ViewerProps } from '../viewer.js';
import { pictureUrl, type Similar } from './search.js';

const MATCH_COLOUR = '#2ee6c4';

const formatDistance = (distance: number): string =>
  distance < 1e-9 ? '0' : distance < 1e-4 ? distance.toExponential(1) : distance.toPrecision(3);

const covers = ({ x, y, width, height }: Rect, point: Point): boolean =>
  point.x >= x && point.x < x + width && point.y >= y && point.y < y + height;

function outlines({ like, matches }: Similar, fileID: string): Drawing {
  const here = matches.filter((match) => match.fileID === fileID);
  return {
    order: 30,
    draw(context, { zoom }) {
      for (const match of here) outline(context, match, zoom, MATCH_COLOUR);
      if (like.fileID === fileID) outline(context, like, zoom, CHOSEN_COLOUR);
    },
    describe(point) {
      const match = here.find((each) => covers(each, point));
      return match && [`Match ${matches.indexOf(match) + 1}, at distance ${formatDistance(match.distance)}`];
    },
  };
}

/** The chosen patch and its matches, as pictures that lead to them and as outlines on the slide. */
export function Matches({ viewer, similar }: ViewerProps & { similar: Similar }): VNode {
  const { like, matches, slides } = similar;
  const { fileID } = viewer.slide;
  useDrawing(viewer.stage, () => outlines(similar, fileID), [similar, fileID]);

  const card = (place: Place, caption: string): VNode => {
    const slide = slides.get(place.fileID);
    const position = positionAround(place);
    const { overlays, settings, view } = viewer;
    const href = viewerLink({
      id: place.fileID,
      ...position,
      overlays,
      settings: { ...settings, row: undefined },
    });
    const isHere = place.fileID === fileID && Math.hypot(view.x - position.x, view.y - position.y) < 1;
    return (
      <a
        class="patch-card"
        href={slide && href}
        aria-current={isHere}
        title={`${place.fileID} at ${place.x}, ${place.y}`}
      >
        {slide ? (
          <img src={pictureUrl(slide, place)} alt="" loading="lazy" />
        ) : (
          <span class="absent muted">Slide not stored</span>
        )}
        <strong>{caption}</strong>
        <span class="truncate muted">{place.fileID}</span>
      </a>
    );
  };
  return (
    <>
      <div class="chosen-patch">{card(like, 'The chosen patch')}</div>
      <h3 class="section-title">Nearest, by cosine distance</h3>
      {matches.length === 0 && <p class="muted">The set has no other patches to compare with.</p>}
      <ol>
        {matches.map((match) => (
          <li key={[match.x, match.y, match.width, match.fileID].join()}>
            {card(match, `${formatDistance(match.distance)}${match.stale ? ', stale' : ''}`)}
          </li>
        ))}
      </ol>
    </>
  );
}
