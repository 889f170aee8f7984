import type { Backend } from '../backend.js';
import { FileWriter } from '../file-writer.js';
import { ensureLayout } from '../layout.js';
import type { StoredFile } from '../manifest.js';
import { partitionFolder } from '../names.js';
import { tableFormats } from '../table-formats.js';
import type { RowGroup } from '../table.js';
import { INDEX_COLUMNS, INDEX_ROLE, TILE_COLUMNS, type TilePlace, TILES_ROLE } from './columns.js';
import { indexFolder, schemes, tileFolder } from './schemes.js';

export interface NewTile {
  place: TilePlace;
  tissue: number;
  bytes: Uint8Array;
  /** Called once this tile and all before it are written, and their bytes may change. */
  onWritten?: () => void;
}

interface NewSlide {
  fileID: string;
  generation: string;
  /** For each level from 0, its tiles in Z-order, in batches of any size. */
  levels: AsyncIterable<NewTile[]>[];
}

/** DuckDB reads a row group's blobs whole, and small groups bloat the footer; 4 to 8 MB suits both. */
const ROW_GROUP_BYTES = 6 * 2 ** 20;
const ROW_GROUP_ROWS = 8192;
const INDEX_GROUP_ROWS = 65_536;

/** Writes a slide's tile files and its index file, in memory that doesn't grow with the slide. */
export async function writeTiles(backend: Backend, slide: NewSlide): Promise<StoredFile[]> {
  const { fileID, generation, levels } = slide;
  // Read only now, with the writer's intent in place: `convert` changes it, and waits for the intents that it finds.
  const layout = await ensureLayout(backend, {});
  const { partitionedByLevel } = schemes[layout.scheme];
  const createWriter = await tableFormats[layout.format]();
  const columns = TILE_COLUMNS.filter(
    ({ name }) => name !== 'fileID' && !(partitionedByLevel && name === 'imageLevel'),
  );
  const folder = tileFolder(layout.scheme, fileID);
  const parts = partitionedByLevel
    ? levels.map((level, number) => ({
        folder: `${folder}/${partitionFolder('imageLevel', number)}`,
        levels: [level],
      }))
    : [{ folder, levels }];

  const tileFiles: StoredFile[] = [];
  const indexKey = `${indexFolder(fileID)}/${generation}.parquet`;
  const indexFile = await FileWriter.write(
    backend,
    { key: indexKey, role: INDEX_ROLE },
    async (indexBytes) => {
      const index = await createIndexWriter(indexBytes, fileID);
      for (const [number, part] of parts.entries()) {
        const key = `${part.folder}/${generation}.${layout.format}`;
        const fill = async (file: FileWriter): Promise<void> => {
          const table = createWriter(file, columns);
          let beingWritten: NewTile[] = [];
          for (const level of part.levels) {
            for await (const tiles of rowGroupsOf(level)) {
              const group = toRowGroup(tiles, number, file);
              group.values['offset'] = table.append(group);
              await Promise.all([file.flush(), index.append(group)]);
              for (const tile of beingWritten) tile.onWritten?.();
              beingWritten = tiles;
            }
          }
          table.finish();
        };
        tileFiles.push(await FileWriter.write(backend, { key, role: TILES_ROLE }, fill));
      }
      index.finish();
    },
  );
  return [...tileFiles, indexFile];
}

async function* rowGroupsOf(batches: AsyncIterable<NewTile[]>): AsyncGenerator<NewTile[]> {
  let group: NewTile[] = [];
  let bytes = 0;
  for await (const batch of batches) {
    for (const tile of batch) {
      group.push(tile);
      bytes += tile.bytes.length;
      if (bytes < ROW_GROUP_BYTES && group.length < ROW_GROUP_ROWS) continue;
      yield group;
      group = [];
      bytes = 0;
    }
  }
  if (group.length > 0) yield group;
}

/** The columns of both the tile file and the index, but for `offset`. */
function toRowGroup(tiles: NewTile[], part: number, file: FileWriter): RowGroup {
  const column = (valueOf: (tile: NewTile) => number): number[] => tiles.map(valueOf);
  const values = {
    imageLevel: column(({ place }) => place.imageLevel),
    tileIndex: column(({ place }) => place.tileIndex),
    tileWidth: column(({ place }) => place.tileWidth),
    tileHeight: column(({ place }) => place.tileHeight),
    tileBytes: tiles.map((tile) => tile.bytes),
    tileX: column(({ place }) => place.tileX),
    tileY: column(({ place }) => place.tileY),
    tileSpan: column(({ place }) => place.tileSpan),
    x: column(({ place }) => place.x),
    y: column(({ place }) => place.y),
    width: column(({ place }) => place.width),
    height: column(({ place }) => place.height),
    tissue: column((tile) => tile.tissue),
    part: column(() => part),
    length: column((tile) => tile.bytes.length),
    checksum: column((tile) => file.checksumOf(tile.bytes)),
  };
  return { rows: tiles.length, values };
}

/** Gathers the small row groups of tile files into the large ones that suit narrow columns. */
export async function createIndexWriter(
  file: FileWriter,
  fileID: string,
): Promise<{ append(group: RowGroup): Promise<void>; finish(): void }> {
  const table = (await tableFormats.parquet())(file, INDEX_COLUMNS);
  const pending = INDEX_COLUMNS.filter(({ name }) => name !== 'fileID').map(
    ({ name }) => [name, new Float64Array(INDEX_GROUP_ROWS + ROW_GROUP_ROWS)] as const,
  );
  let rows = 0;
  const endGroup = (): void => {
    if (rows > 0) table.append({ rows, values: { fileID, ...Object.fromEntries(pending) } });
    rows = 0;
  };
  return {
    async append(group) {
      for (const [name, column] of pending) column.set(group.values[name] as ArrayLike<number>, rows);
      rows += group.rows;
      if (rows < INDEX_GROUP_ROWS) return;
      endGroup();
      await file.flush();
    },
    finish() {
      endGroup();
      table.finish();
    },
  };
}
