import { LRUCache } from 'lru-cache';
import type { TileRange } from '../../../indexer/ranges.js';
import type { Backend } from '../../../storage/backend.js';
import { crc32 } from '../../../storage/checksum.js';
import { FileWriter } from '../../../storage/file-writer.js';
import { readTiles } from '../../../storage/tiles/read-tiles.js';
import type { EncodedTile } from '../pixels.js';

/**
 * A scratch file of rendered tiles: their bytes, then a JSON list of where each lies. Tiles wait in these because
 * a tile file's `tissue` column comes from the overview, which is rendered last.
 */
export interface Spool extends TileRange {
  key: string;
  listOffset: number;
  listLength: number;
}

type Entry = [tileIndex: number, tileSpan: number, offset: number, length: number, checksum: number];

/** Writes tiles, of which there is at least one, that arrive in Z-order. */
export async function writeSpool(
  backend: Backend,
  key: string,
  batches: AsyncIterable<EncodedTile[]>,
): Promise<Spool> {
  const entries: Entry[] = [];
  let listOffset = 0;
  const { bytes } = await FileWriter.write(backend, { key, role: 'spool', scratch: true }, async (file) => {
    for await (const batch of batches) {
      for (const { tileIndex, tileSpan, bytes } of batch) {
        entries.push([tileIndex, tileSpan, file.offset, bytes.length, crc32(bytes)]);
        file.append(bytes);
      }
      await file.flush();
    }
    listOffset = file.offset;
    file.append(Buffer.from(JSON.stringify(entries)));
  });
  const [lastIndex, lastSpan] = entries.at(-1)!;
  return {
    key,
    from: entries[0]![0],
    to: lastIndex + lastSpan ** 2 - 1,
    listOffset,
    listLength: bytes - listOffset,
  };
}

/** Gives the tiles of a level's spools that cover any cell in the ordered ranges. */
export function spoolReader(
  backend: Backend,
  spools: readonly Spool[],
): (ranges: TileRange[]) => Promise<EncodedTile[]> {
  const lists = new LRUCache<Spool, Entry[]>({ max: 16 });
  return async (ranges) => {
    const touches = (from: number, to: number): boolean =>
      ranges.some((range) => from <= range.to && to >= range.from);
    const tiles: EncodedTile[] = [];
    for (const spool of spools.filter(({ from, to }) => touches(from, to))) {
      const { key, listOffset, listLength } = spool;
      const list =
        lists.get(spool) ??
        (JSON.parse(String(await backend.readRange(key, listOffset, listLength))) as Entry[]);
      lists.set(spool, list);
      const entries = list.filter(([tileIndex, tileSpan]) =>
        touches(tileIndex, tileIndex + tileSpan ** 2 - 1),
      );
      const locators = entries.map(([, , offset, length, checksum]) => ({ key, offset, length, checksum }));
      const contents = await readTiles(backend, locators);
      entries.forEach(([tileIndex, tileSpan], number) =>
        tiles.push({ tileIndex, tileSpan, bytes: contents[number]! }),
      );
    }
    return tiles;
  };
}
