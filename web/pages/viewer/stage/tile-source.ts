import OpenSeadragon from 'openseadragon';
import type { SlideInfo } from '../../../../client/slide-info.js';
import { client } from '../../../client.js';
import { pixelsOfCell, placeOfCell, type ShownLevel } from './pyramid.js';

interface TileOptions {
  slide: SlideInfo;
  levels: ShownLevel[];
  /** Whether the slide's ICC profile is applied. */
  corrected: boolean;
  /** Aborts when these tiles are no longer wanted. */
  closed: AbortSignal;
}

/** OpenSeadragon numbers levels from the coarsest. */
export const levelNumbered = (levels: ShownLevel[], number: number): ShownLevel =>
  levels[levels.length - 1 - number]!;

/** A source that has exactly the stored levels, whatever their downsamples. */
export function tileSource(options: TileOptions): OpenSeadragon.TileSource {
  const { slide, levels } = options;
  const at = (number: number): ShownLevel => levelNumbered(levels, number);
  const downloads = new WeakMap<object, AbortController>();
  const source = new OpenSeadragon.TileSource({
    width: slide.width,
    height: slide.height,
    tileSize: levels[0]!.cellWidth,
    minLevel: 0,
    maxLevel: levels.length - 1,
  });
  return Object.assign(source, {
    getLevelScale: (number: number) => 1 / at(number).scale,
    getTileWidth: (number: number) => at(number).cellWidth,
    getTileHeight: (number: number) => at(number).cellHeight,
    getNumTiles: (number: number) => new OpenSeadragon.Point(at(number).columns, at(number).rows),
    // OpenSeadragon picks a level by this, and takes each to be half the last. A step of four would be shown blurred.
    getPixelRatio: (number: number) =>
      new OpenSeadragon.Point(1, 1).times(at(number).coarserScale / slide.width),
    getTileAtPoint(number: number, point: OpenSeadragon.Point) {
      const { scale, cellWidth, cellHeight, columns, rows } = at(number);
      const { x, y } = point.times(slide.width / scale);
      return new OpenSeadragon.Point(
        Math.min(columns - 1, Math.floor(x / cellWidth)),
        Math.min(rows - 1, Math.floor(y / cellHeight)),
      );
    },
    getTileBounds(number: number, column: number, row: number) {
      const { x, y, width, height } = placeOfCell(slide, at(number), column, row);
      return new OpenSeadragon.Rect(x, y, width, height).times(1 / slide.width);
    },
    getTileUrl: (number: number, column: number, row: number) => addressOf(options, at(number), column, row),
    hasTransparency: () => false,
    downloadTileStart(job: OpenSeadragon.ImageJob) {
      const own = new AbortController();
      const { signal } = own;
      downloads.set(job, own);
      const abandon = (): void => {
        // Otherwise OpenSeadragon would report the tile as timed out.
        clearTimeout((job as unknown as { jobId: number }).jobId);
        own.abort();
      };
      options.closed.addEventListener('abort', abandon, { signal });
      const { level, x, y } = job.tile;
      void download(job.src, slide, pixelsOfCell(at(level), x, y), signal)
        .then(
          (context) => signal.aborted || job.finish(context, null, 'context2d'),
          (error: unknown) => signal.aborted || job.fail(String(error), null),
        )
        .finally(() => options.closed.removeEventListener('abort', abandon));
    },
    downloadTileAbort: (job: OpenSeadragon.ImageJob) => downloads.get(job)?.abort(),
  });
}

function addressOf(
  { slide, corrected }: TileOptions,
  level: ShownLevel,
  column: number,
  row: number,
): string {
  const { imageLevel, downsample, lossless, codec } = level.info;
  if (level.isStoredGrid && !corrected) return client.slides.tileUrl(slide, imageLevel, { column, row });
  const { x, y, width, height } = pixelsOfCell(level, column, row);
  return client.slides.regionUrl(
    slide,
    { level: imageLevel, x: Math.round(x * downsample), y: Math.round(y * downsample), width, height },
    { format: lossless && codec !== 'jpeg' ? 'png' : 'jpeg', icc: corrected ? 'srgb' : undefined },
  );
}

async function download(
  address: string,
  { generation }: SlideInfo,
  { width, height }: { width: number; height: number },
  signal: AbortSignal,
): Promise<CanvasRenderingContext2D> {
  const response = await fetch(address, { signal });
  if (!response.ok) throw new Error(`The server answered with status ${response.status}.`);
  // The server answers with the slide that it has now, whichever generation was asked for.
  if (response.headers.get('ETag')?.includes(generation) === false) throw new Error('The slide has changed.');
  // A profile inside a tile would make one level's colours differ from the next's.
  const bitmap = await createImageBitmap(await response.blob(), { colorSpaceConversion: 'none' });
  const context = Object.assign(document.createElement('canvas'), { width, height }).getContext('2d')!;
  context.drawImage(bitmap, 0, 0);
  bitmap.close();
  return context;
}
