import type { Rect } from '../../../indexer/pyramid.js';
import type { Backend } from '../../../storage/backend.js';
import { crc32 } from '../../../storage/checksum.js';
import { RESTORE_ADVICE, StoreError } from '../../../storage/errors.js';
import { readStoredFile } from '../../../storage/manifest.js';
import { readNumberColumns } from '../../../storage/parquet/read-numbers.js';
import { type PartFiles, partsOf, readVectorBytes, RECT_COLUMNS } from '../../../storage/vectors/part.js';
import type { ShareManifest } from '../details.js';
import { unplaced } from './room.js';
import { bytesOf } from './vector-space.js';

const MAX_RUN_ROWS = 2 ** 15;
const MAX_RUN_VALUES = 2 ** 23;

const COLUMNS = [...RECT_COLUMNS, 'offset', 'checksum'] as const;
type Columns = Record<(typeof COLUMNS)[number], ArrayLike<number>>;

/** The positions of a part, as columns: a set may have millions, which as objects would fill the heap. */
class PartColumns {
  loaded: Columns | undefined;

  constructor(
    readonly backend: Backend,
    readonly files: PartFiles,
  ) {}

  async load(): Promise<Columns> {
    return (this.loaded ??= await readNumberColumns(
      await readStoredFile(this.backend, this.files.positions),
      [...COLUMNS],
    ));
  }
}

/** Consecutive rows of one stored file, few enough to hold. Files never change, so its name stands for its content. */
export class Run {
  readonly name: string;
  /** Of its vectors. */
  readonly placement = unplaced();

  constructor(
    readonly share: ShareManifest,
    private readonly part: PartColumns,
    private readonly start: number,
    readonly count: number,
  ) {
    const { key, checksum } = part.files.vectors;
    this.name = `${key} ${checksum} ${start} ${count}`;
  }

  get fileID(): string {
    return this.share.id;
  }

  /** Whether `patch` and `vectorBytes` can be called. */
  get isOpen(): boolean {
    return this.part.loaded !== undefined;
  }

  async open(): Promise<void> {
    await this.part.load();
  }

  patch(row: number): Rect {
    const { x, y, width, height } = this.part.loaded!;
    const at = this.start + row;
    return { x: x[at]!, y: y[at]!, width: width[at]!, height: height[at]! };
  }

  /** Waits for the disk, so it is for workers only. */
  vectorBytes(row: number): Uint8Array {
    const { key, offset, length, checksum } = this.#locate(row);
    const bytes = this.part.backend.readRangeSync(key, offset, length);
    if (crc32(bytes) === checksum) return bytes;
    this.part.backend.reopen?.(key);
    throw new StoreError(`${key} is damaged: a vector fails its checksum. ${RESTORE_ADVICE}`);
  }

  /** All of them, end to end. */
  async vectors(): Promise<Float32Array> {
    await this.open();
    const { dimension } = this.share.details;
    const vectors = new Float32Array(this.count * dimension);
    const bytes = bytesOf(vectors);
    const locators = Array.from({ length: this.count }, (_, row) => this.#locate(row));
    (await readVectorBytes(this.part.backend, locators)).forEach((each, row) =>
      bytes.set(each, 4 * dimension * row),
    );
    return vectors;
  }

  #locate(row: number): { key: string; offset: number; length: number; checksum: number } {
    const { offset, checksum } = this.part.loaded!;
    return {
      key: this.part.files.vectors.key,
      offset: offset[this.start + row]!,
      length: 4 * this.share.details.dimension,
      checksum: checksum[this.start + row]!,
    };
  }
}

export async function runsOf(backend: Backend, share: ShareManifest): Promise<Run[]> {
  const step = Math.min(MAX_RUN_ROWS, Math.floor(MAX_RUN_VALUES / share.details.dimension));
  const parts = partsOf(share).map((files) => new PartColumns(backend, files));
  const runs: Run[] = [];
  for (const part of parts) {
    const rows = parts.length === 1 ? share.details.rows : (await part.load()).x.length;
    for (let start = 0; start < rows; start += step)
      runs.push(new Run(share, part, start, Math.min(step, rows - start)));
  }
  return runs;
}

export const rowsIn = (runs: readonly { count: number }[]): number =>
  runs.reduce((sum, run) => sum + run.count, 0);
