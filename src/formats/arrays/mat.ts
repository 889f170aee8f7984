import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createInflate } from 'node:zlib';
import { elementsOf } from '../../../indexer/chunks.js';
import { InputError } from '../../../storage/errors.js';
import type { InputFile } from '../input-file.js';
import { decodeNumbers, type NumberType } from '../number-types.js';
import { NotNumbersError } from './element-types.js';
import { openRawArray } from './npy.js';
import type { Scratch } from './scratch.js';
import type { ArrayFile, SlabArray } from './slab-array.js';
import { unpackingError } from './unpack.js';

const HEADER_BYTES = 128;
const [MI_MATRIX, MI_COMPRESSED] = [14, 15];
const MI_NUMBERS: Record<number, string> = {
  1: 'i1',
  2: 'u1',
  3: 'i2',
  4: 'u2',
  5: 'i4',
  6: 'u4',
  7: 'f4',
  9: 'f8',
  12: 'i8',
  13: 'u8',
};
const [MX_STRUCT, MX_SPARSE, MX_DOUBLE, MX_UINT64, MX_OPAQUE] = [2, 5, 6, 15, 17];
const COMPLEX_FLAG = 0x800;
const MAX_DEPTH = 12;
const MAX_LABEL_BYTES = 2 ** 20;

/** Level 5, which MATLAB writes with -v6 and -v7. Version 7.3 is HDF5. */
export const isMat = (start: Buffer): boolean =>
  /^(0001494d|01004d49)$/.test(start.toString('hex', 124, HEADER_BYTES));

interface Element {
  file: InputFile;
  type: number;
  start: number;
  bytes: number;
  /** Where the next one starts. */
  next: number;
}

type Variable = (axes?: number) => SlabArray;

/** The real, full arrays of a MAT-file, in MATLAB's shapes. A structure's field is named `structure/field`. */
export async function openMat(
  whole: InputFile,
  scratch: Scratch,
): Promise<Pick<ArrayFile, 'names' | 'array'>> {
  const littleEndian = (await whole.read(126, 2, 'its header')).toString('latin1') === 'IM';
  const damaged = (): Error =>
    new InputError(`${whole.name} is a damaged MAT-file. Copy it again, or save it anew.`);
  const wordsOf = (bytes: Buffer): number[] =>
    Array.from(decodeNumbers(bytes, { kind: 'u', bytes: 4, littleEndian }));
  const variables = new Map<string, Variable>();

  async function elementAt(file: InputFile, at: number): Promise<Element> {
    const [type, bytes] = wordsOf(await file.read(at, 8, 'a variable')) as [number, number];
    // Up to four bytes may share the tag's eight.
    if (type >>> 16) return { file, type: type & 0xffff, start: at + 4, bytes: type >>> 16, next: at + 8 };
    file.require(at + 8 + bytes, 'a variable');
    return {
      file,
      type,
      start: at + 8,
      bytes,
      next: at + 8 + (type === MI_COMPRESSED ? bytes : Math.ceil(bytes / 8) * 8),
    };
  }

  async function inflated({ file, start, bytes }: Element): Promise<Element> {
    const path = await scratch.newPath();
    if (bytes === 0) throw damaged();
    await pipeline(
      createReadStream(file.path, { start, end: start + bytes - 1 }),
      createInflate({ chunkSize: 2 ** 20 }),
      createWriteStream(path),
    ).catch((error: unknown) => Promise.reject(unpackingError(file.name, error)));
    return elementAt(await scratch.open(path, file.name), 0);
  }

  async function addMatrix({ file, type, start, bytes }: Element, path: string[]): Promise<void> {
    if (type !== MI_MATRIX) throw damaged();
    if (bytes === 0) return;
    let at = start;
    const next = async (): Promise<Element> => {
      // A field that reached past its structure would be read again for each structure around it.
      const element = await elementAt(file, at);
      if (element.type === MI_MATRIX && element.start + element.bytes > start + bytes) throw damaged();
      if (at >= start + bytes) throw damaged();
      at = element.next;
      return element;
    };
    const nextBytes = async (multiple = 1): Promise<Buffer> => {
      const element = await next();
      if (element.bytes > MAX_LABEL_BYTES || element.bytes % multiple) throw damaged();
      return file.read(element.start, element.bytes, 'a variable');
    };
    const [flags = 0] = wordsOf(await nextBytes(4));
    const kind = flags & 0xff;
    if (kind === MX_OPAQUE) return;
    const shape = wordsOf(await nextBytes(4));
    const ownName = (await nextBytes()).toString();
    const names = path.length > 0 ? path : [ownName];
    // The one without a name holds the workspace of functions and objects.
    if (names[0] === '') return;
    const key = names.join('/');

    if (kind === MX_STRUCT && elementsOf(shape) === 1 && names.length < MAX_DEPTH) {
      const [length = 0] = wordsOf(await nextBytes(4));
      const fields = await nextBytes();
      for (let field = 0; length > 0 && field < fields.length; field += length)
        await addMatrix(await next(), [
          ...names,
          fields.toString('utf8', field, field + length).split('\0')[0]!,
        ]);
    } else if (kind < MX_DOUBLE || kind > MX_UINT64 || flags & COMPLEX_FLAG) {
      const cause =
        kind === MX_SPARSE
          ? 'is sparse. Save it as full(…)'
          : 'is not an array of real numbers. Save it as one';
      variables.set(key, () => {
        throw new NotNumbersError(`"${key}" in ${file.name} ${cause}.`);
      });
    } else {
      // MATLAB stores whole numbers in the narrowest type that holds them, whatever their class.
      const data = await next();
      const [letter, size] = MI_NUMBERS[data.type] ?? '';
      if (!letter || data.bytes !== elementsOf(shape) * Number(size)) throw damaged();
      const type = { kind: letter as NumberType['kind'], bytes: Number(size), littleEndian, complex: false };
      variables.set(key, (axes) =>
        openRawArray(file, { type, shape, fortranOrder: true, dataOffset: data.start }, axes),
      );
    }
  }

  for (let at = HEADER_BYTES; at < whole.size;) {
    const element = await elementAt(whole, at);
    await addMatrix(element.type === MI_COMPRESSED ? await inflated(element) : element, []);
    at = element.next;
  }
  return { names: [...variables.keys()], array: async (key = '', axes) => variables.get(key)!(axes) };
}
