import { gridOf, type LevelGeometry, type Rect } from '../../../indexer/pyramid.js';
import { rangesCovering } from '../../../indexer/ranges.js';
import { tileIndexOf } from '../../../indexer/z-order.js';
import { formatCount, NotFoundError } from '../../../storage/errors.js';
import { readTile } from '../../../storage/tiles/read-tiles.js';
import { JPEG_SYNTAX, LOSSLESS_JPEG_2000_SYNTAX, UNCOMPRESSED_SYNTAX } from '../../formats/dicom/tags.js';
import { type JpegHeader, readJpegHeader } from '../../formats/jpeg/header.js';
import { padJpeg } from '../../formats/jpeg/pad.js';
import { encodeLosslessJpeg2000 } from '../../formats/jpeg2000/encode.js';
import { MalformedError } from '../../formats/malformed.js';
import { channelOf, encodeJpegAs, type JpegColour } from '../../imaging/encode-jpeg-as.js';
import type { Raster } from '../../imaging/raster.js';
import type { SlideManifest, StoredLevel } from '../details.js';
import { readPixels } from '../pixels.js';
import { readStoredTile, type StoredSlide, tiledLevel } from '../stored-slide.js';

export type TransferSyntax =
  typeof JPEG_SYNTAX | typeof UNCOMPRESSED_SYNTAX | typeof LOSSLESS_JPEG_2000_SYNTAX;

/** A level as a DICOM instance: frames of one size and colour space, numbered from 1, row by row. */
export interface Instance {
  slide: StoredSlide;
  level: number;
  /** The level, with frames for cells. */
  grid: LevelGeometry;
  frameCount: number;
  /** Of its JPEG frames. Uncompressed ones are RGB, or grey. */
  colour: JpegColour;
  /** The one that loses nothing: JPEG if the frames are the stored tiles. */
  ownSyntax: TransferSyntax;
  storedBytes: number;
}

const RENDERED_SIDE = 256;

/** Whether the level's tiles can be its frames: JPEG, one to a cell, and of a size that suits viewers. */
function linesUp(level: StoredLevel): boolean {
  const sides = [level.cellWidth, level.cellHeight];
  const suitsViewers = sides.every((side) => side >= 16 && side <= 2048);
  return suitsViewers && level.codec === 'jpeg' && level.tileCount === cellCount(level);
}

export function frameGrid(level: StoredLevel): LevelGeometry {
  const { cellWidth: side, cellHeight } = level;
  const keepsCells = linesUp(level) || (side === cellHeight && side >= 64 && side <= 512);
  return keepsCells ? level : { ...level, cellWidth: RENDERED_SIDE, cellHeight: RENDERED_SIDE };
}

export function cellCount(grid: LevelGeometry): number {
  const { columns, rows } = gridOf(grid);
  return columns * rows;
}

function headerOf(tile: Uint8Array): JpegHeader | undefined {
  try {
    return readJpegHeader(tile);
  } catch (error) {
    if (error instanceof MalformedError) return undefined;
    throw error;
  }
}

async function loadInstance(slide: StoredSlide, level: number): Promise<Instance> {
  const stored = slide.manifest.details.levels[level]!;
  const index = await slide.storage.tileIndex(slide.manifest);
  const { length } = index.columns;
  // The longest tile shows the level's own coding: it is no stand-in for an unscanned one.
  let [longest, storedBytes] = [-1, 0];
  for (const row of index.rowsWithin(level, rangesCovering(gridOf(stored)))) {
    if (longest < 0 || length[row]! > length[longest]!) longest = row;
    storedBytes += length[row]!;
  }
  const header = linesUp(stored)
    ? headerOf(await readTile(slide.storage.backend, index.locator(longest)))
    : undefined;
  // Viewers want a pyramid all grey or all in colour, and derived levels are always stored in colour.
  const grey = level === 0 ? header?.colour === 'grey' : (await instanceOf(slide, 0)).colour === 'grey';
  const copied = header && !header.progressive && grey === (header.colour === 'grey');
  const grid = frameGrid(stored);
  return {
    slide,
    level,
    grid,
    frameCount: cellCount(grid),
    colour: copied ? header.colour : grey ? 'grey' : 'rgb',
    ownSyntax: copied ? JPEG_SYNTAX : UNCOMPRESSED_SYNTAX,
    storedBytes,
  };
}

const instances = new WeakMap<SlideManifest, Instance[]>();

export async function instanceOf(slide: StoredSlide, level: number): Promise<Instance> {
  if (!instances.has(slide.manifest)) instances.set(slide.manifest, []);
  return (instances.get(slide.manifest)![level] ??= await loadInstance(slide, level));
}

/** Those in which frames lose nothing. wsidicom can't read uncompressed ones, hence JPEG 2000. */
export const exactSyntaxes = ({ ownSyntax }: Instance): TransferSyntax[] =>
  ownSyntax === JPEG_SYNTAX
    ? [JPEG_SYNTAX, UNCOMPRESSED_SYNTAX]
    : [UNCOMPRESSED_SYNTAX, LOSSLESS_JPEG_2000_SYNTAX];

export const uncompressedFrameBytes = ({ grid, colour }: Instance): number =>
  grid.cellWidth * grid.cellHeight * (colour === 'grey' ? 1 : 3);

export function checkFrames({ slide, level, frameCount }: Instance, frames: readonly number[]): void {
  const missing = frames.find((frame) => frame < 1 || frame > frameCount);
  if (missing === undefined) return;
  throw new NotFoundError(
    `Level ${level} of "${slide.manifest.id}" has no frame ${missing}. Its frames are 1 to ${formatCount(frameCount)}.`,
  );
}

function areaOf({ grid }: Instance, frame: number): Rect {
  const { columns } = gridOf(grid);
  const { cellWidth: width, cellHeight: height } = grid;
  return { x: ((frame - 1) % columns) * width, y: Math.floor((frame - 1) / columns) * height, width, height };
}

/** What lies outside the slide has its background colour. */
export const readFramePixels = (instance: Instance, frame: number): Promise<Raster> =>
  readPixels(tiledLevel(instance.slide, instance.level), areaOf(instance, frame));

/** The stored tile, if it is coded as the instance says. A cropped one is padded, without being encoded again. */
export async function storedFrame(instance: Instance, frame: number): Promise<Buffer | undefined> {
  if (instance.ownSyntax !== JPEG_SYNTAX) return undefined;
  const area = areaOf(instance, frame);
  const tileIndex = tileIndexOf(area.x / area.width, area.y / area.height);
  const tile = await readStoredTile(instance.slide, instance.level, tileIndex);
  const header = headerOf(tile);
  if (header?.colour !== instance.colour || header.progressive) return undefined;
  if (header.width === area.width && header.height === area.height) return tile;
  try {
    return padJpeg(tile, area);
  } catch (error) {
    if (error instanceof MalformedError) return undefined;
    throw error;
  }
}

export async function readFrame(
  instance: Instance,
  frame: number,
  syntax: TransferSyntax,
): Promise<Uint8Array> {
  const stored = syntax === JPEG_SYNTAX && (await storedFrame(instance, frame));
  if (stored) return stored;
  const pixels = await readFramePixels(instance, frame);
  if (syntax === JPEG_SYNTAX) return encodeJpegAs(pixels, instance.colour);
  const samples =
    instance.colour === 'grey'
      ? { channels: 1, data: channelOf(pixels, 1) }
      : { channels: 3, data: pixels.data };
  return syntax === UNCOMPRESSED_SYNTAX ? samples.data : encodeLosslessJpeg2000({ ...pixels, ...samples });
}
