import { LRUCache } from 'lru-cache';
import type { Rect } from '../../indexer/pyramid.js';
import type { Allocate, Backend } from '../backend.js';
import { RESTORE_ADVICE, StoreError } from '../errors.js';
import { filesWithRole, type Manifest, readStoredFile, type StoredFile } from '../manifest.js';
import { readNumberColumns } from '../parquet/read-numbers.js';
import { type Locator, readTiles } from '../tiles/read-tiles.js';

export const VECTORS_ROLE = 'vectors';
export const POSITIONS_ROLE = 'positions';

/** Some rows of a share: a table with their vectors, and a small file that says where each lies. */
export interface PartFiles {
  vectors: StoredFile;
  positions: StoredFile;
}

/** A patch, and where its vector lies. */
export interface VectorRow extends Rect, Locator {}

export const RECT_COLUMNS = ['x', 'y', 'width', 'height'] as const;

/** Equal for the same patch. */
export const positionKey = ({ x, y, width, height }: Rect): string => `${x},${y},${width},${height}`;

export function partsOf(manifest: Manifest): PartFiles[] {
  const positions = filesWithRole(manifest, POSITIONS_ROLE);
  return filesWithRole(manifest, VECTORS_ROLE).map((vectors, at) => ({ vectors, positions: positions[at]! }));
}

/** A part's positions in memory. */
export class Part {
  #keys: Set<string> | undefined;

  constructor(
    readonly files: PartFiles,
    readonly rows: readonly VectorRow[],
  ) {}

  has(key: string): boolean {
    return (this.#keys ??= new Set(this.rows.map(positionKey))).has(key);
  }
}

const CACHED_ROWS = 2 ** 19;
const cached = new LRUCache<string, Part>({
  maxSize: CACHED_ROWS,
  sizeCalculation: (part) => Math.min(part.rows.length + 16, CACHED_ROWS),
});

export async function loadPart(backend: Backend, files: PartFiles, dimension: number): Promise<Part> {
  // The name holds a random generation, and the file never changes.
  const known = cached.get(files.positions.key);
  if (known) return known;
  const bytes = await readStoredFile(backend, files.positions);
  const columns = await readNumberColumns(bytes, [...RECT_COLUMNS, 'offset', 'checksum']);
  const rows = Array.from(columns.x, (x, row) => ({
    x,
    y: columns.y[row]!,
    width: columns.width[row]!,
    height: columns.height[row]!,
    key: files.vectors.key,
    offset: columns.offset[row]!,
    length: 4 * dimension,
    checksum: columns.checksum[row]!,
  }));
  const part = new Part(files, rows);
  cached.set(files.positions.key, part);
  return part;
}

const VECTORS_ADVICE = 'Run `tilehouse verify`, then restore a backup, or import or extract the slide again.';

/** Each vector's bytes, checked, in the order asked for. Neighbours in a file are read together. */
export async function readVectorBytes(
  backend: Backend,
  locators: readonly Locator[],
  allocate?: Allocate,
): Promise<Uint8Array[]> {
  if (locators[0]?.length === 0) return locators.map(() => new Uint8Array());
  const order = [...locators.keys()].sort((a, b) => {
    const [first, second] = [locators[a]!, locators[b]!];
    return first.key === second.key ? first.offset - second.offset : first.key < second.key ? -1 : 1;
  });
  const read = await readTiles(
    backend,
    order.map((at) => locators[at]!),
    allocate,
  ).catch((error: unknown) => {
    if (error instanceof StoreError)
      error.message = error.message
        .replace(/^The tile /, 'The vector ')
        .replace(RESTORE_ADVICE, VECTORS_ADVICE);
    throw error;
  });
  const vectors = new Array<Uint8Array>(locators.length);
  order.forEach((at, number) => (vectors[at] = read[number]!));
  return vectors;
}
