import { downsampleOf, pixelsOfTile, type Size } from '../../../../indexer/pyramid.js';
import type { Cell } from '../../../../indexer/z-order.js';
import type { Allocate } from '../../../../storage/backend.js';
import { MalformedError } from '../../../formats/malformed.js';
import { damagedTiff, type TiffDirectory } from '../../../formats/tiff/directory.js';
import { completerFor } from '../../../formats/tiff/image-codecs.js';
import { TiffImage } from '../../../formats/tiff/image.js';
import { readLayout, type TiffLayout } from '../../../formats/tiff/layout.js';
import { Compression, Photometric } from '../../../formats/tiff/tags.js';
import { MAX_HELD_PIXELS, WholeImage } from '../../../formats/whole-image.js';
import { damagedTile, type SourceLevel } from '../../source.js';
import { type TiffFacts, type TiffHead, writerOf } from './dialect.js';

/** In any other, such as white-is-zero, a decoder would give a copied tile the wrong colours. */
const COPYABLE_COLOURS: number[] = [Photometric.blackIsZero, Photometric.rgb, Photometric.ycbcr];
const STRIPPED_CELL = { width: 256, height: 256 };

export interface TiffLevel {
  geometry: SourceLevel;
  image: TiffImage | WholeImage;
  copyTiles(cells: readonly Cell[], allocate?: Allocate): Promise<(Uint8Array | undefined)[]>;
}

const isCopyable = ({ tiled, compression, planes, channels, photometric }: TiffLayout): boolean =>
  tiled &&
  compression === Compression.jpeg &&
  planes === 1 &&
  channels % 2 === 1 &&
  COPYABLE_COLOURS.includes(photometric);

export async function openLevel(
  head: TiffHead,
  facts: TiffFacts,
  directory: TiffDirectory,
  level: number,
): Promise<TiffLevel> {
  const { file, size: base } = head;
  const layout = await readLayout(file, directory, `level ${level}`);
  const { tiled, chunk, columns, rows, offsets, lengths } = layout;
  const damaged = (cell: Cell, cause: string): Error =>
    tiled
      ? damagedTile(file.name, level, cell, cause)
      : damagedTiff(file, `strip ${cell.row} of level ${level} is unreadable, as ${cause}`);
  // A JPEG can be streamed only by the library that decodes it.
  const giantJpeg =
    level === 0 &&
    !tiled &&
    layout.compression === Compression.jpeg &&
    chunk.width * chunk.height > MAX_HELD_PIXELS;
  const image = giantJpeg
    ? new WholeImage(file, layout, layout.channels % 2 === 0)
    : new TiffImage(file, layout, { writer: writerOf(head, facts), damaged });

  const stated = facts.downsamples?.[level];
  const unpadded = (side: keyof Size): number =>
    stated ? Math.max(1, Math.floor(base[side] / stated)) : layout[side];
  const cell = tiled ? chunk : STRIPPED_CELL;
  const geometry = {
    width: unpadded('width'),
    height: unpadded('height'),
    downsample: stated ?? downsampleOf(base, layout),
    cellWidth: cell.width,
    cellHeight: cell.height,
    copyable: isCopyable(layout),
    lossless: image instanceof TiffImage && (await image.isLossless()),
    access: image.access,
  };
  const jpeg = completerFor(layout);

  const copyTiles: TiffLevel['copyTiles'] = async (cells, allocate) => {
    const ranges = cells.map(({ column, row }) => {
      const at = row * columns + column;
      return column < columns && row < rows
        ? { offset: offsets[at]!, length: lengths[at]! }
        : { offset: 0, length: 0 };
    });
    const tiles = await file.readRanges(ranges, `level ${level}`, { headroom: jpeg.headroom, allocate });
    return tiles.map((tile, number) => {
      const cell = cells[number]!;
      try {
        return ranges[number]!.length > 0 ? jpeg.complete(tile, pixelsOfTile(geometry, cell)) : undefined;
      } catch (error) {
        throw error instanceof MalformedError ? damaged(cell, error.message) : error;
      }
    });
  };
  return { geometry, image, copyTiles };
}
