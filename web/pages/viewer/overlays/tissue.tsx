import type { VNode } from 'preact';
import { Callout } from '../../../components/notice.js';
import { messageOf } from '../../../format.js';
import { useDrawing, type ViewerProps } from '../viewer.js';
import { tileAt, useStoredTiles } from './stored-tiles.js';

/** In CSS pixels. It bounds the number of tiles in view. */
const MIN_SIDE = 12;

/** Tints each tile by its `tissue`, on the finest level whose tiles can be told apart. */
export function Tissue({ viewer }: ViewerProps): VNode {
  const { slide, stage, view } = viewer;
  const level =
    slide.levels.find(
      ({ cellWidth, cellHeight, downsample }) =>
        Math.sqrt(cellWidth * cellHeight) * downsample * view.zoom >= MIN_SIDE,
    ) ?? view.level;
  const { tiles, error } = useStoredTiles(viewer, level);
  useDrawing(
    stage,
    () =>
      tiles && {
        draw(context) {
          context.fillStyle = '#00a86b';
          for (const { x, y, width, height, tissue } of tiles) {
            context.globalAlpha = 0.32 * tissue;
            if (tissue > 0) context.fillRect(x, y, width, height);
          }
        },
        describe(point) {
          const tile = tileAt(tiles, point);
          return tile && [`${Math.round(100 * tile.tissue)}% tissue`];
        },
      },
    [tiles],
  );
  if (error) return <Callout kind="error">{messageOf(error)}</Callout>;
  return <p class="facts">The greener a tile of level {level.imageLevel}, the more of it is tissue.</p>;
}
