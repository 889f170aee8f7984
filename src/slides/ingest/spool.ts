import { LRUCache } from 'lru-cache';
import type { TileRect } from '../../../indexer/ranges.js';
import { cellOf } from '../../../indexer/z-order.js';
import type { Backend } from '../../../storage/backend.js';
import { FileWriter } from '../../../storage/file-writer.js';
import { readTiles } from '../../../storage/tiles/read-tiles.js';
import type { EncodedTile } from '../pixels.js';

/**
 * A scratch file of the tiles of a rectangle of cells: their bytes, then a JSON list of where each lies. Tiles wait
 * in these because a tile file's `tissue` column comes from the overview, which is rendered last.
 */
export interface Spool extends TileRect {
  key: string;
  listOffset: number;
  listLength: number;
}

type Entry = [tileIndex: number, tileSpan: number, offset: number, length: number, checksum: number];

const FLUSH_BYTES = 2 ** 20;

export async function writeSpool(
  backend: Backend,
  key: string,
  cells: TileRect,
  tiles: AsyncIterable<EncodedTile>,
): Promise<Spool> {
  const entries: Entry[] = [];
  let listOffset = 0;
  const { bytes } = await FileWriter.write(backend, { key, role: 'spool', scratch: true }, async (file) => {
    let flushed = 0;
    for await (const { tileIndex, tileSpan, bytes } of tiles) {
      entries.push([tileIndex, tileSpan, file.offset, bytes.length, file.checksumOf(bytes)]);
      file.append(bytes);
      if (file.offset - flushed < FLUSH_BYTES) continue;
      flushed = file.offset;
      await file.flush();
    }
    listOffset = file.offset;
    file.append(Buffer.from(JSON.stringify(entries)));
  });
  return { ...cells, key, listOffset, listLength: bytes - listOffset };
}

const overlap = (a: TileRect, b: TileRect): boolean =>
  a.column < b.column + b.columns &&
  b.column < a.column + a.columns &&
  a.row < b.row + b.rows &&
  b.row < a.row + a.rows;

/** Gives the tiles of a level's spools that cover any of some cells, in Z-order. */
export function spoolReader(
  backend: Backend,
  spools: readonly Spool[],
): (cells: TileRect) => Promise<EncodedTile[]> {
  const lists = new LRUCache<Spool, Entry[]>({ maxSize: 2 ** 17, sizeCalculation: (list) => list.length });
  return async (cells) => {
    const tiles: EncodedTile[] = [];
    for (const spool of spools.filter((each) => overlap(each, cells))) {
      const { key, listOffset, listLength } = spool;
      const list =
        lists.get(spool) ??
        (JSON.parse(String(await backend.readRange(key, listOffset, listLength))) as Entry[]);
      lists.set(spool, list);
      const entries = list.filter(([tileIndex, span]) =>
        overlap({ ...cellOf(tileIndex), columns: span, rows: span }, cells),
      );
      const locators = entries.map(([, , offset, length, checksum]) => ({ key, offset, length, checksum }));
      const contents = await readTiles(backend, locators);
      entries.forEach(([tileIndex, tileSpan], number) =>
        tiles.push({ tileIndex, tileSpan, bytes: contents[number]! }),
      );
    }
    return tiles.sort((a, b) => a.tileIndex - b.tileIndex);
  };
}
