import type { VNode } from 'preact';
import { Callout } from '../../../components/notice.js';
import { messageOf, plural } from '../../../format.js';
import { paintLabel } from '../stage/paint.js';
import { useDrawing, type View, type ViewerProps } from '../viewer.js';
import { type StoredTile, tileAt, useStoredTiles } from './stored-tiles.js';

/** In CSS pixels: a smaller tile has no room for its number. */
const MIN_NUMBERED = 44;

export function TileGrid({ viewer }: ViewerProps): VNode {
  const { level } = viewer.view;
  const { tiles, error } = useStoredTiles(viewer, level);
  useDrawing(
    viewer.stage,
    () =>
      tiles && {
        order: 20,
        draw: (context, view) => paintGrid(context, view, tiles),
        describe(point) {
          const tile = tileAt(tiles, point);
          const span = tile && tile.tileSpan > 1 ? `, ${tile.tileSpan} cells a side` : '';
          return (
            tile && [
              `tileIndex ${tile.tileIndex}`,
              `Level ${tile.imageLevel}, column ${tile.tileX}, row ${tile.tileY}${span}`,
            ]
          );
        },
      },
    [tiles],
  );
  if (error) return <Callout kind="error">{messageOf(error)}</Callout>;
  return (
    <p class="facts">
      Level {level.imageLevel} has {plural(level.tileCount, 'tile')}. The line follows their order in the
      store.
    </p>
  );
}

function paintGrid(context: CanvasRenderingContext2D, { zoom }: View, tiles: StoredTile[]): void {
  const middle = ({ x, y, width, height }: StoredTile): [number, number] => [x + width / 2, y + height / 2];
  context.strokeStyle = '#16181db0';
  context.lineWidth = 1 / zoom;
  for (const { x, y, width, height } of tiles) context.strokeRect(x, y, width, height);
  context.strokeStyle = '#0a7cff';
  context.lineWidth = 2 / zoom;
  for (const [at, tile] of tiles.entries()) {
    const before = tiles[at - 1];
    if (before?.position !== tile.position - 1) continue;
    context.beginPath();
    context.moveTo(...middle(before));
    context.lineTo(...middle(tile));
    context.stroke();
  }
  for (const tile of tiles) {
    if (Math.min(tile.width, 2 * tile.height) * zoom >= MIN_NUMBERED)
      paintLabel(context, String(tile.tileIndex), ...middle(tile));
  }
}
