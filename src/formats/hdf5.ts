import { resolve } from 'node:path';
import type { Dataset, File, Group, h5wasm, Metadata, Module } from 'h5wasm/node';
import { elementsOf } from '../../indexer/chunks.js';
import { isComplex, type TypedArray, zeros } from '../../storage/arrays/values.js';
import { InputError, messageOf } from '../../storage/errors.js';
import {
  decodeElements,
  dtypeOf,
  type ElementType,
  NotNumbersError,
  storedBytes,
} from './arrays/element-types.js';
import { keptAxes, reverseAxes, type SlabArray } from './arrays/slab-array.js';

const SIGNATURE = Buffer.from('\x89HDF\r\n\x1a\n', 'latin1');
/** As Emscripten numbers them. O_CREAT | O_EXCL opens no file that exists. */
const [EACCES, NEW_FILE] = [2, 0o300];
const MAX_DEPTH = 12;
const MAX_GROUPS = 10_000;

export const isHdf5 = (start: Buffer): boolean => start.subarray(0, SIGNATURE.length).equals(SIGNATURE);

interface Loaded {
  library: typeof h5wasm;
  module: typeof Module;
}

let loading: Promise<Loaded> | undefined;
/** Set while an open file is being read, to count the other files that it asks for. */
let confinement: { refusals: number } | undefined;

export const loadHdf5 = (): Promise<Loaded> => (loading ??= load());

async function load(): Promise<Loaded> {
  const { default: library } = await import('h5wasm/node');
  const module = await library.ready;
  // Otherwise a failed read prints a trace, and gives whatever was in memory.
  module.activate_throwing_error_handler();
  // Links, virtual data sets and external storage can name any path, and the library doesn't report them all. So they
  // are stopped where it opens files.
  const files = module.FS as unknown as FileSystem;
  const { open } = files;
  files.open = (path, flags, mode) => {
    if (!confinement) return open.call(files, path, flags, mode);
    if ((flags & NEW_FILE) === NEW_FILE) {
      // The error handler makes a file for each trace, and throws before it closes it.
      const trace = open.call(files, path, flags, mode);
      queueMicrotask(() => files.close(trace));
      return trace;
    }
    confinement.refusals++;
    throw new files.ErrnoError(EACCES);
  };
  return { library, module };
}

interface FileSystem {
  open: (path: string, flags: number, mode: number) => unknown;
  close(stream: unknown): void;
  ErrnoError: new (code: number) => Error;
}

/** An HDF5 file on disk, of which only what is asked for is read. */
export class Hdf5File {
  private constructor(
    private readonly loaded: Loaded,
    private readonly file: File,
    private readonly name: string,
  ) {}

  static async open(path: string, name: string): Promise<Hdf5File> {
    const loaded = await loadHdf5();
    return new Hdf5File(
      loaded,
      explaining(name, () => new loaded.library.File(resolve(path), 'r')),
      name,
    );
  }

  /** The names at the top of the file. */
  keys(): string[] {
    return confined(this.name, () => this.file.keys());
  }

  /** An attribute of a data set or group, or with `/` of the file. Of an array, its first value. */
  attribute(owner: string, name: string): unknown {
    return confined(this.name, () => {
      const attributes = owner === '/' ? this.file.attrs : (this.file.get(owner) as Group | Dataset).attrs;
      return [attributes[name]?.json_value].flat()[0];
    });
  }

  /** The paths of all data sets, soft links to them included. A link that leads nowhere is left out. */
  datasets(): string[] {
    const { Dataset, Group } = this.loaded.library;
    const paths: string[] = [];
    // Links may form a loop, so the walk goes level by level, and has bounds.
    const groups = [{ group: this.file as Group, prefix: '', depth: 0 }];
    for (const { group, prefix, depth } of groups) {
      for (const key of confined(this.name, () => group.keys())) {
        const member = this.#follow(prefix + key);
        if (member instanceof Dataset) paths.push(prefix + key);
        else if (member instanceof Group && depth < MAX_DEPTH && groups.length < MAX_GROUPS)
          groups.push({ group: member, prefix: `${prefix}${key}/`, depth: depth + 1 });
      }
    }
    return paths;
  }

  /** A link to another file isn't followed, since the input's hash wouldn't cover what it leads to. */
  #follow(path: string): unknown {
    return attempt(() => confined(this.name, () => this.file.get(path)));
  }

  /** A data set of real numbers. */
  array(path: string): SlabArray {
    const array = this.slabArray(path);
    if (isComplex(array.dtype))
      throw new InputError(`"${path}" in ${this.name} is not an array of real numbers.`);
    return array;
  }

  /** Axes of length 1 are dropped, from the front, while there are more than `axes`. MATLAB's come in its own order. */
  slabArray(path: string, axes?: number): SlabArray {
    const { library, module } = this.loaded;
    const name = `"${path}" in ${this.name}`;
    const dataset = confined(this.name, () => this.file.get(path));
    const metadata =
      dataset instanceof library.Dataset ? confined(this.name, () => dataset.metadata) : undefined;
    const type = metadata && elementTypeOf(metadata, module);
    const dtype = type && dtypeOf(type);
    if (!metadata?.shape || !type || !dtype) throw new NotNumbersError(`${name} is not an array of numbers.`);
    const { shape } = metadata;
    const isMatlab = this.attribute(path, 'MATLAB_class') !== undefined;
    const kept = isMatlab
      ? keptAxes(shape.toReversed(), axes).map((axis) => shape.length - 1 - axis)
      : keptAxes(shape, axes);

    // The library's own slice() refuses float16, so the bytes are taken as they are.
    const read = (along: number | undefined, start: number, end: number): TypedArray => {
      const count = shape.map((length, axis) => (axis === along ? end - start : length));
      const bytes = elementsOf(count) * storedBytes(type);
      if (bytes === 0) return zeros(dtype, [0]).values;
      const pointer = bytes < 2 ** 31 ? module._malloc(bytes) : 0;
      if (pointer === 0) throw new Error('a part of it is too large for memory');
      try {
        const offset = shape.map((_, axis) => BigInt(axis === along ? start : 0));
        const box = [count.map(BigInt), offset, shape.map(() => 1n)] as const;
        const [counts, offsets, strides] = shape.length > 0 ? box : [null, null, null];
        module.get_dataset_data(this.file.file_id, path, counts, offsets, strides, BigInt(pointer));
        return decodeElements(module.HEAPU8.subarray(pointer, pointer + bytes), type, name);
      } finally {
        module._free(pointer);
      }
    };
    const arrayOf = (order: number[]): SlabArray => ({
      dtype,
      shape: order.map((axis) => shape[axis]!),
      thickness: metadata.chunks?.[order[0] ?? 0],
      read: async (start, end) => confined(this.name, () => read(order[0], start, end)),
    });
    const array = arrayOf(kept);
    if (!isMatlab || kept.length < 2) return array;
    return {
      ...array,
      reversed: arrayOf(kept.toReversed()),
      async read(start, end) {
        const stored = [end - start, ...array.shape.slice(1)].reverse();
        return reverseAxes({ dtype, shape: stored, values: await array.read(start, end) });
      },
    };
  }

  close(): void {
    confined(this.name, () => this.file.close());
  }
}

/** h5py writes a complex number as a pair of floats, and a boolean as an enumeration. */
function elementTypeOf(metadata: Metadata, module: typeof Module): ElementType | undefined {
  const { H5T_INTEGER, H5T_FLOAT, H5T_ENUM } = module.H5T_class_t;
  const { type, size, signed, compound_type: pair } = metadata;
  const real = { bytes: size, complex: false, littleEndian: true };
  if (type === H5T_FLOAT.value) return { ...real, kind: 'f' };
  if (type === H5T_INTEGER.value) return { ...real, kind: signed ? 'i' : 'u' };
  if (type === H5T_ENUM.value && size === 1) return { ...real, kind: 'b' };
  const isPart = (at: number, initial: string): boolean => {
    const member = pair?.members[at];
    return (
      member?.type === H5T_FLOAT.value &&
      member.size === size / 2 &&
      member.name[0]?.toLowerCase() === initial
    );
  };
  return isPart(0, 'r') && isPart(1, 'i')
    ? { ...real, kind: 'f', bytes: size / 2, complex: true }
    : undefined;
}

/** The library throws at a broken link. */
function attempt<T>(act: () => T): T | undefined {
  try {
    return act();
  } catch {
    return undefined;
  }
}

/** Lets the library open no further file. Where it then goes on with fill values, as in a virtual data set, this throws. */
function confined<T>(name: string, act: () => T): T {
  const own = (confinement = { refusals: 0 });
  return explaining(name, () => {
    try {
      const result = act();
      if (own.refusals === 0) return result;
    } catch (error) {
      // The search for a plug-in opens its folder.
      if (own.refusals === 0 || lacksPlugIn(messageOf(error))) throw error;
    } finally {
      confinement = undefined;
    }
    throw new InputError(
      `${name} keeps values in another file, and only the given file is read. Save the data in one file.`,
    );
  });
}

const lacksPlugIn = (trace: string): boolean => /filter/i.test(trace) && /not registered|plugin/i.test(trace);

function explaining<T>(name: string, act: () => T): T {
  try {
    return act();
  } catch (error) {
    if (error instanceof InputError) throw error;
    const trace = messageOf(error);
    if (lacksPlugIn(trace))
      throw new InputError(
        `${name} is compressed with an HDF5 plug-in, such as LZF. Save it with gzip or uncompressed.`,
      );
    const cause = [...trace.matchAll(/in \w+\(\): (.*)/g)].at(-1)?.[1] ?? trace.split('\n')[0];
    throw new InputError(`${name} can't be read as HDF5: ${cause}. Copy it again.`);
  }
}
