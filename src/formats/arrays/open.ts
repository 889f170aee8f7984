import { InputError } from '../../../storage/errors.js';
import { printable } from '../../text/printable.js';
import { Hdf5File, isHdf5 } from '../hdf5.js';
import { InputFile } from '../input-file.js';
import { isNpy } from '../npy.js';
import { isMat, openMat } from './mat.js';
import { isMrc, openMrc } from './mrc.js';
import { openNpyArray } from './npy.js';
import { openNpz } from './npz.js';
import { Scratch } from './scratch.js';
import type { ArrayFile } from './slab-array.js';
import { openTiffStack } from './tiff-stack.js';
import { isPacked, unpacked } from './unpack.js';

type Contents = Pick<ArrayFile, 'names' | 'array' | 'attribute'> & { close?(): void };

interface ArrayFormat {
  format: string;
  recognises(start: Buffer, name: string): boolean;
  open(file: InputFile, scratch: Scratch): Promise<Contents>;
}

/** HDF5 may follow a block of the user's, as in MATLAB's files. */
const HDF5_STARTS = [0, 512, 1024, 2048];

const formats: ArrayFormat[] = [
  {
    format: 'npy',
    recognises: isNpy,
    open: async (file) => ({ names: [''], array: (_, axes) => openNpyArray(file, axes) }),
  },
  { format: 'npz', recognises: (start) => start.toString('latin1', 0, 2) === 'PK', open: openNpz },
  {
    format: 'HDF5',
    recognises: (start) => HDF5_STARTS.some((at) => isHdf5(start.subarray(at))),
    async open({ path, name }) {
      const file = await Hdf5File.open(path, name);
      try {
        return {
          names: file.datasets(),
          array: async (key = '', axes) => file.slabArray(key, axes),
          attribute: (owner, key) => file.attribute(owner, key),
          close: () => file.close(),
        };
      } catch (error) {
        file.close();
        throw error;
      }
    },
  },
  { format: 'MAT', recognises: isMat, open: openMat },
  {
    format: 'TIFF',
    recognises: (start) => /^(49492[ab]00|4d4d002[ab])$/.test(start.toString('hex', 0, 4)),
    open: async (file) => ({ names: [''], array: () => openTiffStack(file) }),
  },
  {
    format: 'MRC',
    recognises: isMrc,
    open: async (file) => ({ names: [''], array: (_, axes) => openMrc(file, axes) }),
  },
];

const LISTED_NAMES = 20;

export const listNames = (names: readonly string[]): string =>
  names.length === 0
    ? 'no array'
    : printable(names.slice(0, LISTED_NAMES).join(', ')) + (names.length > LISTED_NAMES ? ' and more' : '');

/** Whether the file starts as one that `openArrayFile` reads, rather than as text. */
export async function isArrayFile(path: string): Promise<boolean> {
  const file = await InputFile.open(path, path);
  try {
    const start = await file.read(0, Math.min(4096, file.size), 'its header');
    return isPacked(start) || formats.some((format) => format.recognises(start, path));
  } finally {
    await file.close();
  }
}

/** Opens a file of arrays by its content, also inside gzip or bzip2. `name` is what messages call it. */
export async function openArrayFile(path: string, name = path): Promise<ArrayFile> {
  const scratch = new Scratch();
  try {
    const file = await unpacked(await scratch.open(path, name), scratch);
    const start = await file.read(0, Math.min(4096, file.size), 'its header');
    const found = formats.find((format) => format.recognises(start, name));
    if (!found) {
      const known = formats.map(({ format }) => format).join(', ');
      throw new InputError(`${name} is in no format that arrays are read from. Save it as one of ${known}.`);
    }
    const contents = await found.open(file, scratch);
    const { names } = contents;
    return {
      ...contents,
      name,
      format: found.format,
      async array(wanted = names.length === 1 ? names[0]! : '', axes) {
        const key = wanted.replace(/^\//, '');
        if (names.includes(key)) return contents.array(key, axes);
        const held = names[0] === '' ? 'one array, which has no name' : listNames(names);
        throw new InputError(`${name} has no array "${wanted}". It holds ${held}.`);
      },
      async close() {
        await scratch.close();
        contents.close?.();
      },
    };
  } catch (error) {
    await scratch.close();
    throw error;
  }
}

export async function withArrayFile<T>(path: string, use: (file: ArrayFile) => Promise<T>): Promise<T> {
  const file = await openArrayFile(path);
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}
