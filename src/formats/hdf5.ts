import { resolve } from 'node:path';
import type { Dataset, File, Group, h5wasm, Module } from 'h5wasm/node';
import { InputError, messageOf } from '../../storage/errors.js';
import { decodeNumbers, isKnownType, type NumberArray, type NumberType } from './number-types.js';

const SIGNATURE = Buffer.from('\x89HDF\r\n\x1a\n', 'latin1');

export const isHdf5 = (start: Buffer): boolean => start.subarray(0, SIGNATURE.length).equals(SIGNATURE);

interface Loaded {
  library: typeof h5wasm;
  module: typeof Module;
}

export async function loadHdf5(): Promise<Loaded> {
  const { default: library } = await import('h5wasm/node');
  const module = await library.ready;
  // Otherwise a failed read prints a trace, and gives whatever was in memory.
  module.activate_throwing_error_handler();
  return { library, module };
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
    return explaining(this.name, () => this.file.keys());
  }

  /** An attribute of a data set or group, or with `/` of the file. Of an array, its first value. */
  attribute(owner: string, name: string): unknown {
    return explaining(this.name, () => {
      const attributes = owner === '/' ? this.file.attrs : (this.file.get(owner) as Group | Dataset).attrs;
      return [attributes[name]?.json_value].flat()[0];
    });
  }

  array(path: string): NumberArray {
    const { library, module } = this.loaded;
    const dataset = explaining(this.name, () => this.file.get(path));
    const metadata =
      dataset instanceof library.Dataset ? explaining(this.name, () => dataset.metadata) : undefined;
    const { H5T_INTEGER, H5T_FLOAT } = module.H5T_class_t;
    const kind = metadata?.type === H5T_FLOAT.value ? 'f' : metadata?.signed ? 'i' : 'u';
    const type: NumberType = { kind, bytes: metadata?.size ?? 0, littleEndian: true };
    if (
      !metadata?.shape ||
      ![H5T_INTEGER, H5T_FLOAT].some(({ value }) => value === metadata.type) ||
      !isKnownType(type)
    )
      throw new InputError(`"${path}" in ${this.name} is not an array of numbers.`);
    const { shape } = metadata;

    // The library's own slice() refuses float16, so the bytes are taken as they are.
    const read = (start: number, end: number): ArrayLike<number> => {
      const count = [end - start, ...shape.slice(1)];
      const bytes = count.reduce((all, length) => all * length, type.bytes);
      if (bytes === 0) return [];
      const pointer = module._malloc(bytes);
      if (pointer === 0) throw new Error('a part of it is too large for memory');
      try {
        const offset = shape.map((_, axis) => BigInt(axis === 0 ? start : 0));
        module.get_dataset_data(
          this.file.file_id,
          path,
          count.map(BigInt),
          offset,
          shape.map(() => 1n),
          BigInt(pointer),
        );
        return decodeNumbers(module.HEAPU8.subarray(pointer, pointer + bytes), type);
      } finally {
        module._free(pointer);
      }
    };
    return { shape, read: async (start, end) => explaining(this.name, () => read(start, end)) };
  }

  close(): void {
    explaining(this.name, () => this.file.close());
  }
}

function explaining<T>(name: string, act: () => T): T {
  try {
    return act();
  } catch (error) {
    const trace = messageOf(error);
    if (/filter/i.test(trace) && /not registered|plugin/i.test(trace))
      throw new InputError(
        `${name} is compressed with an HDF5 plug-in, such as LZF. Save it with gzip or uncompressed.`,
      );
    const cause = [...trace.matchAll(/in \w+\(\): (.*)/g)].at(-1)?.[1] ?? trace.split('\n')[0];
    throw new InputError(`${name} can't be read as HDF5: ${cause}. Copy it again.`);
  }
}
