import { pixelsOfTile, type Rect } from '../../../../indexer/pyramid.js';
import type { Cell } from '../../../../indexer/z-order.js';
import type { Allocate } from '../../../../storage/backend.js';
import { joinFragments } from '../../../formats/dicom/frames.js';
import { type ByteRange, InputFile } from '../../../formats/input-file.js';
import { MalformedError } from '../../../formats/malformed.js';
import { filledRaster, paste, type Raster, type Rgb } from '../../../imaging/raster.js';
import { damagedTile } from '../../source.js';
import { completerFor, decodeFrame } from './codecs.js';
import type { DicomLevel, Frame, Part } from './level.js';

const rangeOf = ({ part: { instance }, number }: Frame): ByteRange => ({
  offset: instance.frameStarts[number]!,
  length: instance.frameStarts[number + 1]! - instance.frameStarts[number]!,
});

function rethrow(error: unknown, { part, place }: Frame, level: number): never {
  if (!(error instanceof MalformedError)) throw error;
  const [column, row] = [place.x / place.width, place.y / place.height].map((at) =>
    Math.max(0, Math.floor(at)),
  );
  throw damagedTile(part.name, level, { column: column!, row: row! }, error.message);
}

/** Reads the frames of a series, opening each of its files when it is first needed. */
export class FrameReader {
  readonly #files = new Map<string, Promise<InputFile>>();

  fileOf({ path, name }: Part): Promise<InputFile> {
    if (!this.#files.has(path)) this.#files.set(path, InputFile.open(path, name));
    return this.#files.get(path)!;
  }

  async copy(
    level: DicomLevel,
    number: number,
    cells: readonly Cell[],
    allocate?: Allocate,
  ): Promise<(Uint8Array | undefined)[]> {
    const frames = cells.map((cell) => level.frameAt(cell));
    const tiles: (Uint8Array | undefined)[] = cells.map(() => undefined);
    for (const part of level.parts) {
      const own = [...frames.keys()].filter((at) => frames[at]?.part === part);
      if (own.length === 0) continue;
      const jpeg = completerFor(part.instance);
      const { headroom } = jpeg;
      const ranges = own.map((at) => rangeOf(frames[at]!));
      const buffers = await (
        await this.fileOf(part)
      ).readRanges(ranges, `level ${number}`, { headroom, allocate });
      for (const [order, at] of own.entries()) {
        try {
          tiles[at] = jpeg.complete(
            joinFragments(buffers[order]!, headroom),
            pixelsOfTile(level.geometry, cells[at]!),
          );
        } catch (error) {
          rethrow(error, frames[at]!, number);
        }
      }
    }
    return tiles;
  }

  async decode(level: DicomLevel, number: number, area: Rect, background: Rgb): Promise<Raster> {
    const raster = filledRaster(area, background);
    for (const frame of level.framesUnder(area)) {
      const { part, place } = frame;
      const { offset, length } = rangeOf(frame);
      const bytes = await (await this.fileOf(part)).read(offset, length, `level ${number}`);
      const pixels = await decodeFrame(part.instance, bytes).catch((error: unknown) =>
        rethrow(error, frame, number),
      );
      paste(raster, pixels, { ...place, x: place.x - area.x, y: place.y - area.y });
    }
    return { width: area.width, height: area.height, data: raster.data };
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.#files.values()].map(async (file) => (await file).close()));
  }
}
