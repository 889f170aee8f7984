import { cellLoads } from '../../../indexer/nuclei.js';
import {
  cellsCovering,
  DERIVED_STEP,
  type LevelGeometry,
  pixelsOfCells,
  pixelsOfTile,
  type Rect,
} from '../../../indexer/pyramid.js';
import { type Leaf, quadtreeLeaves } from '../../../indexer/quadtree.js';
import { tileIndexesIn, type TileRect } from '../../../indexer/ranges.js';
import { cellOf, tileIndexOf } from '../../../indexer/z-order.js';
import { scratchFolder } from '../../../storage/intents.js';
import { encodeTile, type TileCoding } from '../../imaging/encode-tile.js';
import { crop, type Raster } from '../../imaging/raster.js';
import type { CallContext } from '../../jobs/protocol.js';
import { workAhead } from '../../jobs/work-ahead.js';
import type { EncodedTile } from '../pixels.js';
import { inParts, levelPixels, reducing } from './level-pixels.js';
import { type Pass, PIECE_PIXELS, STAGED_CODING } from './passes.js';
import type { IngestPlan } from './plan.js';
import { withPlanSource } from './planned-levels.js';
import { type Spool, writeSpool } from './spool.js';

export interface RenderInput {
  plan: IngestPlan;
  pass: Pass;
  /** Aligned squares of the grid, or bands of its whole width. */
  pieces: TileRect[];
}

/** Some cells of a grid, with their pixels. */
interface Piece {
  geometry: LevelGeometry;
  cells: TileRect;
  area: Rect;
  raster: Raster;
}

/** Deflate runs on other threads, which a source that only one task can read would leave idle. */
const TILES_AHEAD = 3;
const REDUCED_PART = { width: 256, height: 256 };

/** Renders some pieces of a pass, each into a scratch file. */
export function run(
  { plan, pass, pieces }: RenderInput,
  context: CallContext,
): Promise<{ spools: Spool[]; reduced: Spool[] }> {
  const { geometry, level } = pass;
  return withPlanSource(plan, async (backend, source) => {
    const readPixels = levelPixels(plan, level, backend, source);
    const read = async (cells: TileRect): Promise<Piece> => {
      const area = pixelsOfCells(geometry, cells);
      return { geometry, cells, area, raster: await readPixels(area) };
    };
    const write = (name: string, piece: Piece, coding: TileCoding, maxSpan = 1): Promise<Spool> => {
      const { cells } = piece;
      const key = `${scratchFolder(plan.generation)}/${name}-${tileIndexOf(cells.column, cells.row)}`;
      return writeSpool(backend, key, cells, tilesOf(piece, coding, maxSpan, context.signal));
    };

    const spools: Spool[] = [];
    const reduced: Spool[] = [];
    const { width, height } = pixelsOfCells(geometry, pieces[0]!);
    const readsAhead = width * height <= 4 * PIECE_PIXELS && plan.levels[level]!.origin === 'encoded';
    for await (const piece of workAhead(pieces, readsAhead ? 1 : 0, read)) {
      spools.push(await write(`${pass.makes}-${level}`, piece, pass.coding, pass.maxSpan));
      if (pass.reduced) {
        reduced.push(await write(`staged-${level + 1}`, await reduce(piece, pass.reduced), STAGED_CODING));
      }
      context.progress(spools.length / pieces.length);
    }
    return { spools, reduced };
  });
}

const partOf = ({ area, raster }: Piece, part: Rect): Raster =>
  crop(raster, { ...part, x: part.x - area.x, y: part.y - area.y });

function leavesOf({ geometry, cells, area, raster }: Piece, maxSpan: number): Leaf[] {
  if (maxSpan > 1) return quadtreeLeaves(cells, cellLoads(raster.data, { ...geometry, ...area }), maxSpan);
  return [...tileIndexesIn(cells)].map((tileIndex) => ({ ...cellOf(tileIndex), span: 1 }));
}

function tilesOf(
  piece: Piece,
  coding: TileCoding,
  maxSpan: number,
  signal: AbortSignal,
): AsyncIterable<EncodedTile> {
  return workAhead(leavesOf(piece, maxSpan), TILES_AHEAD, async (leaf) => {
    signal.throwIfAborted();
    const bytes = await encodeTile(partOf(piece, pixelsOfTile(piece.geometry, leaf, leaf.span)), coding);
    return { tileIndex: tileIndexOf(leaf.column, leaf.row), tileSpan: leaf.span, bytes };
  });
}

/** The piece as the next level sees it. */
async function reduce(piece: Piece, geometry: LevelGeometry): Promise<Piece> {
  const area = {
    x: piece.area.x / DERIVED_STEP,
    y: piece.area.y / DERIVED_STEP,
    width: Math.ceil(piece.area.width / DERIVED_STEP),
    height: Math.ceil(piece.area.height / DERIVED_STEP),
  };
  const read = reducing(async (part) => partOf(piece, part), piece.geometry);
  return {
    geometry,
    cells: cellsCovering(geometry, area),
    area,
    raster: await inParts(read, REDUCED_PART)(area),
  };
}
