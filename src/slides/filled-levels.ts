import { LRUCache } from 'lru-cache';
import { gridOf, type LevelGeometry } from '../../indexer/pyramid.js';
import type { TileRect } from '../../indexer/ranges.js';
import type { Cell } from '../../indexer/z-order.js';
import type { Allocate } from '../../storage/backend.js';
import { crc32 } from '../../storage/checksum.js';
import { RESTORE_ADVICE, StoreError } from '../../storage/errors.js';
import type { FileWriter } from '../../storage/file-writer.js';
import { filesWithRole } from '../../storage/manifest.js';
import { readTile } from '../../storage/tiles/read-tiles.js';
import type { StoredSlide } from './stored-slide.js';

export const FILLED_ROLE = 'filled';

/** Cells a side that one file holds. */
const PART_SIDE = 32;
/** A tile's offset, length and checksum. */
const ENTRY_BYTES = 16;

interface Part {
  key: string;
  cells: TileRect;
  table: Buffer;
}

const parts = new LRUCache<string, Part, () => Promise<Part>>({
  max: 1024,
  ignoreFetchAbort: true,
  fetchMethod: (_key, _stale, { context }) => context(),
});

/** The cells of each of a filled level's files, row by row. */
export function partsOf(level: LevelGeometry): TileRect[] {
  const { columns, rows } = gridOf(level);
  const all: TileRect[] = [];
  for (let row = 0; row < rows; row += PART_SIDE) {
    for (let column = 0; column < columns; column += PART_SIDE) {
      all.push({
        column,
        row,
        columns: Math.min(PART_SIDE, columns - column),
        rows: Math.min(PART_SIDE, rows - row),
      });
    }
  }
  return all;
}

const entryOf = (cells: TileRect, { column, row }: Cell): number =>
  ((row - cells.row) * cells.columns + column - cells.column) * ENTRY_BYTES;

/** Writes the tiles of `cells`, which may come in any order, then a table of them and its checksum. */
export async function fillPart(
  file: FileWriter,
  cells: TileRect,
  batches: AsyncIterable<(Cell & { bytes: Uint8Array })[]>,
): Promise<void> {
  const table = Buffer.alloc(cells.columns * cells.rows * ENTRY_BYTES + 4);
  for await (const tiles of batches) {
    for (const tile of tiles) {
      const at = entryOf(cells, tile);
      table.writeBigUInt64LE(BigInt(file.offset), at);
      table.writeUInt32LE(tile.bytes.length, at + 8);
      table.writeUInt32LE(file.checksumOf(tile.bytes), at + 12);
      file.append(tile.bytes);
    }
    await file.flush();
  }
  table.writeUInt32LE(crc32(table.subarray(0, -4)), table.length - 4);
  file.append(table);
}

/** A tile of the slide's filled level of that number. The cell must lie on its grid. */
export async function readFilledTile(
  slide: StoredSlide,
  number: number,
  cell: Cell,
  allocate?: Allocate,
): Promise<Buffer> {
  const [column, row] = [cell.column - (cell.column % PART_SIDE), cell.row - (cell.row % PART_SIDE)];
  const { key, cells, table } = await parts.forceFetch(
    `${slide.manifest.generation}/${number}/${column}/${row}`,
    { context: () => loadPart(slide, number, { column, row }) },
  );
  const at = entryOf(cells, cell);
  const locator = {
    key,
    offset: Number(table.readBigUInt64LE(at)),
    length: table.readUInt32LE(at + 8),
    checksum: table.readUInt32LE(at + 12),
  };
  return readTile(slide.storage.backend, locator, allocate);
}

async function loadPart({ storage, manifest }: StoredSlide, number: number, first: Cell): Promise<Part> {
  const upToLevel = manifest.details.filledLevels!.slice(0, number + 1).flatMap(partsOf);
  const position = upToLevel.findLastIndex(({ column, row }) => column === first.column && row === first.row);
  const cells = upToLevel[position]!;
  const { key, bytes } = filesWithRole(manifest, FILLED_ROLE)[position]!;
  const length = cells.columns * cells.rows * ENTRY_BYTES + 4;
  const table = await storage.backend.readRange(key, bytes - length, length);
  if (crc32(table.subarray(0, -4)) === table.readUInt32LE(length - 4)) return { key, cells, table };
  storage.backend.reopen?.(key);
  throw new StoreError(`The table of ${key} is damaged: it fails its checksum. ${RESTORE_ADVICE}`);
}
