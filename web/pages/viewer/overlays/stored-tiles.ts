import { useRef } from 'preact/hooks';
import type { LevelInfo, Rect } from '../../../../client/index.js';
import { client } from '../../../client.js';
import { useLoad } from '../../../use-load.js';
import type { Point, Viewer } from '../viewer.js';
import { grown } from './annotations/shapes.js';

export interface StoredTile extends Rect {
  imageLevel: number;
  tileIndex: number;
  tileX: number;
  tileY: number;
  tileSpan: number;
  tissue: number;
  /** Its place in the level's Z-order, which has none of the gaps of `tileIndex`. */
  position: number;
}

const TILES_IN_AREA = `
  SELECT * FROM (
    SELECT imageLevel, tileIndex, tileX, tileY, tileSpan, x, y, width, height, tissue,
           row_number() OVER (ORDER BY tileIndex) AS position
    FROM tiles WHERE fileID = ? AND imageLevel = ?)
  WHERE x + width > ? AND y + height > ? AND x < ? AND y < ?
  ORDER BY tileIndex`;

/** The rows of `tiles` in and around the view, in Z-order. The last answer stays until the next has come. */
export function useStoredTiles(
  { slide, view }: Viewer,
  level: LevelInfo,
): { tiles?: StoredTile[]; error?: unknown } {
  // In coarse steps, so that a small movement asks nothing.
  const step = 2 ** Math.round(Math.log2(Math.max(view.bounds.width, view.bounds.height) / 4));
  const { x, y, width, height } = grown(view.bounds, step / 2);
  const params = [
    slide.fileID,
    level.imageLevel,
    ...[x, y].map((edge) => Math.max(0, Math.floor(edge / step) * step)),
    Math.min(slide.width, Math.ceil((x + width) / step) * step),
    Math.min(slide.height, Math.ceil((y + height) / step) * step),
  ];
  const { value, error } = useLoad(
    (signal) => client.sql<StoredTile>(TILES_IN_AREA, { params, signal }),
    params,
  );
  const last = useRef<StoredTile[] | undefined>(undefined);
  if (value) last.current = value.rows;
  return { tiles: last.current, error };
}

export const tileAt = (tiles: StoredTile[], point: Point): StoredTile | undefined =>
  tiles.find(
    ({ x, y, width, height }) => point.x >= x && point.x < x + width && point.y >= y && point.y < y + height,
  );
