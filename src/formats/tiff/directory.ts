import { InputError } from '../../../storage/errors.js';
import type { InputFile } from '../input-file.js';
import { FIELD_BYTES, Tag } from './tags.js';

const MAX_DIRECTORIES = 4096;
const MAX_ENTRIES = 4096;
const MAX_FIELD_BYTES = 2 ** 28;

interface Entry {
  valueBytes: number;
  count: number;
  /** The values themselves, or where they lie. */
  values: Buffer | number;
  wasRead?: boolean;
}

/** Byte order and the width of offsets: 4 in TIFF, 8 in BigTIFF. */
interface Dialect {
  littleEndian: boolean;
  offsetBytes: 4 | 8;
}

/**
 * Directories and values that overlap would let a small file cost any amount of memory and time. Pages may share a
 * value, such as a profile, so they are allowed some more bytes than the file has.
 */
class Allowance {
  #bytes: number;

  constructor(private readonly file: InputFile) {
    this.#bytes = 2 * file.size + 2 ** 22;
  }

  spend(bytes: number): void {
    if ((this.#bytes -= bytes) < 0) throw damagedTiff(this.file, 'its TIFF fields overlap');
  }
}

function unsignedAt(bytes: Buffer, at: number, size: number, { littleEndian }: Dialect): number {
  if (size < 8) return littleEndian ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size);
  return littleEndian
    ? bytes.readUInt32LE(at) + bytes.readUInt32LE(at + 4) * 2 ** 32
    : bytes.readUInt32BE(at + 4) + bytes.readUInt32BE(at) * 2 ** 32;
}

export const damagedTiff = (file: InputFile, cause: string): InputError =>
  new InputError(`${file.name} is damaged: ${cause}. Copy it again, or export it again from its source.`);

/** One image of a TIFF file. Long values are read when they are asked for. */
export class TiffDirectory {
  /** The images that this one's SubIFDs field points to. */
  readonly children: TiffDirectory[] = [];

  constructor(
    private readonly file: InputFile,
    private readonly dialect: Dialect,
    private readonly entries: Map<number, Entry>,
    private readonly allowance: Allowance,
  ) {}

  get littleEndian(): boolean {
    return this.dialect.littleEndian;
  }

  has(tag: number): boolean {
    return this.entries.has(tag);
  }

  /** A field's bytes, or those of its first `most` values. */
  async bytes(tag: number, most = Infinity): Promise<Buffer | undefined> {
    const entry = this.entries.get(tag);
    if (!entry) return undefined;
    const { values, valueBytes, count } = entry;
    if (valueBytes * count > MAX_FIELD_BYTES)
      throw damagedTiff(this.file, `TIFF field ${tag} is impossibly long`);
    const length = valueBytes * Math.min(count, most);
    if (typeof values !== 'number') return values.subarray(0, length);
    this.file.require(values + valueBytes * count, `TIFF field ${tag}`);
    if (!entry.wasRead) this.allowance.spend(length);
    entry.wasRead ||= most >= count;
    return this.file.read(values, length, `TIFF field ${tag}`);
  }

  /** The values of a field of unsigned integers; none if it is absent. */
  async numbers(tag: number, most = Infinity): Promise<Float64Array> {
    const bytes = await this.bytes(tag, most);
    const { valueBytes = 0, count = 0 } = this.entries.get(tag) ?? {};
    const numbers = new Float64Array(Math.min(count, most));
    for (let at = 0; at < numbers.length; at++)
      numbers[at] = unsignedAt(bytes!, at * valueBytes, valueBytes, this.dialect);
    return numbers;
  }

  async number(tag: number, fallback = 0): Promise<number> {
    return (await this.numbers(tag, 1))[0] ?? fallback;
  }

  /** The value of a rational field; NaN if it is absent. */
  async ratio(tag: number): Promise<number> {
    const bytes = await this.bytes(tag);
    if (bytes?.length !== 8) return NaN;
    return unsignedAt(bytes, 0, 4, this.dialect) / unsignedAt(bytes, 4, 4, this.dialect);
  }

  async text(tag: number): Promise<string> {
    const bytes = (await this.bytes(tag)) ?? Buffer.alloc(0);
    const text = bytes.toString('utf8');
    // Scanners write their system's code page, where "µ" is one byte.
    return (text.includes('\ufffd') ? bytes.toString('latin1') : text).replace(/\0.*$/s, '');
  }
}

/** The file's images in order, or undefined if it isn't a TIFF or BigTIFF. */
export async function readTiffDirectories(
  file: InputFile,
  most = MAX_DIRECTORIES,
): Promise<TiffDirectory[] | undefined> {
  const signature = (await file.read(0, Math.min(4, file.size), 'its header')).toString('hex');
  if (!['49492a00', '49492b00', '4d4d002a', '4d4d002b'].includes(signature)) return undefined;
  const dialect: Dialect = {
    littleEndian: signature.startsWith('49'),
    offsetBytes: signature.includes('2b') ? 8 : 4,
  };
  const { offsetBytes } = dialect;
  const seen = new Set<number>();
  const allowance = new Allowance(file);

  const readChain = async (offset: number, withChildren: boolean): Promise<TiffDirectory[]> => {
    const chain: TiffDirectory[] = [];
    // Writers chain SubIFDs as well as listing them, and a damaged file may loop.
    while (offset !== 0 && !seen.has(offset)) {
      if (seen.add(offset).size > most) {
        throw new InputError(
          `${file.name} holds more than ${most} images. Export the one plane that you need.`,
        );
      }
      const { entries, next } = await readEntries(file, dialect, offset, allowance);
      const directory = new TiffDirectory(file, dialect, entries, allowance);
      for (const child of withChildren ? await directory.numbers(Tag.subDirectories) : []) {
        directory.children.push(...(await readChain(child, false)));
      }
      chain.push(directory);
      // NDPI links its images by offsets of its own kind, and is left to OpenSlide.
      offset = entries.has(Tag.ndpiFormat) ? 0 : next;
    }
    return chain;
  };

  const first = unsignedAt(await file.read(offsetBytes, offsetBytes, 'its header'), 0, offsetBytes, dialect);
  if (offsetBytes === 4 && dialect.littleEndian && file.size > 2 ** 32) {
    // An NDPI of this size keeps the upper half of the offset right after the header.
    const wide = unsignedAt(await file.read(4, 8, 'its header'), 0, 8, dialect);
    const ndpi = await readEntries(file, dialect, wide, allowance).catch(() => undefined);
    if (ndpi?.entries.has(Tag.ndpiFormat)) return [new TiffDirectory(file, dialect, ndpi.entries, allowance)];
  }
  if (first === 0) throw damagedTiff(file, 'it holds no image, as happens when writing is interrupted');
  return readChain(first, true);
}

async function readEntries(
  file: InputFile,
  dialect: Dialect,
  offset: number,
  allowance: Allowance,
): Promise<{ entries: Map<number, Entry>; next: number }> {
  const { offsetBytes } = dialect;
  const countBytes = offsetBytes === 8 ? 8 : 2;
  const entryBytes = 4 + 2 * offsetBytes;
  const what = 'its list of images';
  const entryCount = unsignedAt(await file.read(offset, countBytes, what), 0, countBytes, dialect);
  if (entryCount === 0 || entryCount > MAX_ENTRIES)
    throw damagedTiff(file, `a TIFF directory has ${entryCount} fields`);
  const bytes = await file.read(offset + countBytes, entryCount * entryBytes + offsetBytes, what);
  allowance.spend(bytes.length);

  const entries = new Map<number, Entry>();
  for (let at = 0; at < entryCount * entryBytes; at += entryBytes) {
    const valueBytes = FIELD_BYTES[unsignedAt(bytes, at + 2, 2, dialect)];
    // The specification asks readers to pass over types that they don't know.
    if (!valueBytes) continue;
    const count = unsignedAt(bytes, at + 4, offsetBytes, dialect);
    const slot = bytes.subarray(at + 4 + offsetBytes, at + entryBytes);
    const values = valueBytes * count <= offsetBytes ? slot : unsignedAt(slot, 0, offsetBytes, dialect);
    entries.set(unsignedAt(bytes, at, 2, dialect), { valueBytes, count, values });
  }
  return { entries, next: unsignedAt(bytes, entryCount * entryBytes, offsetBytes, dialect) };
}
