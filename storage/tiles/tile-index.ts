import type { TileRange } from '../../indexer/ranges.js';
import type { Backend } from '../backend.js';
import { filesWithRole, type Manifest, readStoredFile } from '../manifest.js';
import { readNumberColumns } from '../parquet/read-numbers.js';
import { INDEX_ROLE, TILES_ROLE } from './columns.js';
import type { Locator } from './read-tiles.js';

/** The other columns follow from these and the level's geometry. */
const HELD_COLUMNS = [
  'imageLevel',
  'tileIndex',
  'tileSpan',
  'tissue',
  'part',
  'offset',
  'length',
  'checksum',
] as const;

/** A slide's index file in memory. Its rows are ordered by level, then tileIndex. */
export class TileIndex {
  /** Each level's first row, then the number of rows. */
  readonly #levelStarts: number[] = [];

  private constructor(
    readonly columns: Record<(typeof HELD_COLUMNS)[number], Float64Array>,
    private readonly partKeys: string[],
  ) {
    columns.imageLevel.forEach((level, row) => {
      while (this.#levelStarts.length <= level) this.#levelStarts.push(row);
    });
    this.#levelStarts.push(this.rows);
  }

  static async load(backend: Backend, manifest: Manifest): Promise<TileIndex> {
    const bytes = await readStoredFile(backend, filesWithRole(manifest, INDEX_ROLE)[0]!);
    const partKeys = filesWithRole(manifest, TILES_ROLE).map((file) => file.key);
    return new TileIndex(await readNumberColumns(bytes, HELD_COLUMNS), partKeys);
  }

  get rows(): number {
    return this.columns.tileIndex.length;
  }

  get memoryBytes(): number {
    return HELD_COLUMNS.length * this.columns.tileIndex.byteLength;
  }

  /** The row of the tile that covers a cell, or -1. */
  rowCovering(level: number, tileIndex: number): number {
    const row = this.#firstRowAfter(level, tileIndex) - 1;
    const { tileIndex: keys, tileSpan } = this.columns;
    return row >= this.#levelStarts[level]! && tileIndex < keys[row]! + tileSpan[row]! ** 2 ? row : -1;
  }

  /** The rows of the tiles whose tileIndex lies in one of the ordered ranges. */
  *rowsWithin(level: number, ranges: readonly TileRange[]): Generator<number> {
    for (const { from, to } of ranges) {
      const end = this.#firstRowAfter(level, to);
      for (let row = this.#firstRowAfter(level, from - 1); row < end; row++) yield row;
    }
  }

  /** The rows of the tiles that cover any cell in the ordered ranges, each once. */
  *rowsCovering(level: number, ranges: readonly TileRange[]): Generator<number> {
    let next = 0;
    for (const { from, to } of ranges) {
      const covering = this.rowCovering(level, from);
      const start = covering >= 0 ? covering : this.#firstRowAfter(level, from);
      const end = this.#firstRowAfter(level, to);
      for (next = Math.max(next, start); next < end; next++) yield next;
    }
  }

  /** Whether the two differ at most in where their tiles lie. */
  holdsSameTiles(other: TileIndex): boolean {
    return (
      this.rows === other.rows &&
      HELD_COLUMNS.filter((name) => name !== 'part' && name !== 'offset').every((name) =>
        this.columns[name].every((value, row) => value === other.columns[name][row]),
      )
    );
  }

  locator(row: number): Locator {
    const { part, offset, length, checksum } = this.columns;
    return {
      key: this.partKeys[part[row]!]!,
      offset: offset[row]!,
      length: length[row]!,
      checksum: checksum[row]!,
    };
  }

  #firstRowAfter(level: number, tileIndex: number): number {
    const keys = this.columns.tileIndex;
    let low = this.#levelStarts[level] ?? (level < 0 ? 0 : keys.length);
    let high = this.#levelStarts[level + 1] ?? low;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (keys[middle]! <= tileIndex) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
