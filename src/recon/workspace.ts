import { elementsOf } from '../../indexer/chunks.js';
import { readArray } from '../../storage/arrays/read.js';
import {
  type ArrayPart,
  type ArrayTarget,
  defaultChunkShape,
  type StoredArray,
} from '../../storage/arrays/stored-array.js';
import { type Dtype, isComplex, type NdArray, type TypedArray } from '../../storage/arrays/values.js';
import { writeArrayPart } from '../../storage/arrays/write-part.js';
import { writeArray } from '../../storage/arrays/write.js';
import type { Backend } from '../../storage/backend.js';
import { openBackend } from '../../storage/open-backend.js';
import type { Format } from '../../storage/table-formats.js';
import { MEASUREMENTS_PREFIX } from './details.js';
import { arrayFolder } from './folders.js';

/** One writing of one reconstruction, as plain JSON. */
export interface WorkspaceAddress {
  location: string;
  id: string;
  generation: string;
  format: Format;
}

export interface NewArray {
  dtype: Dtype;
  shape: number[];
  chunkShape?: number[] | undefined;
}

/** Where a run and its tasks read and write arrays. Every array that is written must end up in the manifest. */
export class Workspace {
  constructor(
    readonly backend: Backend,
    readonly address: WorkspaceAddress,
    /** Whether what is written here is a measurement. */
    private readonly measuring = false,
  ) {}

  /** For an array that several tasks write, each with `writePart`. `joinParts` then makes it whole. */
  target(name: string, { dtype, shape, chunkShape = defaultChunkShape(shape) }: NewArray): ArrayTarget {
    const { id, generation, format } = this.address;
    const folder = arrayFolder(id, this.measuring ? MEASUREMENTS_PREFIX + name : name);
    return { dtype, shape, chunkShape, folder, generation, format };
  }

  writePart(target: ArrayTarget, start: number, values: TypedArray): Promise<ArrayPart> {
    return writeArrayPart(this.backend, target, start, values);
  }

  /** Writes an array slab by slab. `read` gives the values in a range of the first axis. */
  writeSlabs(
    name: string,
    array: NewArray,
    read: (start: number, end: number) => TypedArray | Promise<TypedArray>,
  ): Promise<StoredArray> {
    return writeArray(this.backend, this.target(name, array), read);
  }

  write(name: string, array: NewArray & NdArray): Promise<StoredArray> {
    const layer = elementsOf(array.shape.slice(1)) * (isComplex(array.dtype) ? 2 : 1);
    return this.writeSlabs(name, array, (start, end) => array.values.subarray(start * layer, end * layer));
  }

  /** Axes that `start` and `end` leave out are read whole. */
  read(array: StoredArray, start?: readonly number[], end?: readonly number[]): Promise<NdArray> {
    return readArray(this.backend, array, start, end);
  }
}

/** For a task, which may be on another machine than its run. */
export async function withWorkspace<T>(
  address: WorkspaceAddress,
  use: (workspace: Workspace) => Promise<T>,
  { measuring = false } = {},
): Promise<T> {
  const backend = openBackend(address.location);
  try {
    return await use(new Workspace(backend, address, measuring));
  } finally {
    await backend.close();
  }
}
