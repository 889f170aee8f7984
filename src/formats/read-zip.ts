import { inflateRawSync } from 'node:zlib';
import { crc32 } from '../../storage/checksum.js';
import { InputError } from '../../storage/errors.js';
import type { InputFile } from './input-file.js';

/** One file of an archive, as its central directory has it (PKWARE's APPNOTE, 4.3.12). Plain JSON. */
export interface ZipEntry {
  name: string;
  bytes: number;
  packedBytes: number;
  headerOffset: number;
  method: number;
  encrypted: boolean;
  checksum: number;
}

const END = Buffer.from('PK\x05\x06', 'latin1');
const LOCATOR_64 = 0x07064b50;
const DIRECTORY_ENTRY = 0x02014b50;
const IN_ZIP_64 = 0xffffffff;
export const STORED = 0;
export const DEFLATED = 8;

const wide = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

/** Undefined if the file doesn't end as a zip does. Reads only the directory, so the archive may be of any size. */
export async function listZip(file: InputFile): Promise<ZipEntry[] | undefined> {
  const tailBytes = Math.min(file.size, 2 ** 16 + 64);
  const tail = await file.read(file.size - tailBytes, tailBytes, 'its end');
  const end = tail.subarray(0, -18).lastIndexOf(END);
  if (end < 0) return undefined;
  try {
    let [length, offset] = [tail.readUInt32LE(end + 12), tail.readUInt32LE(end + 16)];
    if (end >= 20 && tail.readUInt32LE(end - 20) === LOCATOR_64) {
      const record = await file.read(wide(tail, end - 12), 56, 'its directory');
      [length, offset] = [wide(record, 40), wide(record, 48)];
    }
    return entriesOf(await file.read(offset, length, 'its directory'));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new InputError(`${file.name} is damaged: its list of files can't be read. Copy it again.`);
  }
}

function entriesOf(directory: Buffer): ZipEntry[] {
  const entries: ZipEntry[] = [];
  for (let at = 0; at < directory.length;) {
    if (directory.readUInt32LE(at) !== DIRECTORY_ENTRY) throw new RangeError('not an entry');
    const nameEnd = at + 46 + directory.readUInt16LE(at + 28);
    const extraEnd = nameEnd + directory.readUInt16LE(at + 30);
    const extras = extraFields(directory.subarray(nameEnd, extraEnd));
    let nextWide = 0;
    const [bytes, packedBytes, headerOffset] = [24, 20, 42]
      .map((field) => directory.readUInt32LE(at + field))
      .map((value) => (value === IN_ZIP_64 && extras.has(1) ? wide(extras.get(1)!, 8 * nextWide++) : value));
    entries.push({
      // Info-ZIP's field holds the name in UTF-8 where the header has it in a code page.
      name: nameOf(extras.get(0x7075)?.subarray(5) ?? directory.subarray(at + 46, nameEnd)),
      bytes: bytes!,
      packedBytes: packedBytes!,
      headerOffset: headerOffset!,
      method: directory.readUInt16LE(at + 10),
      encrypted: Boolean(directory.readUInt16LE(at + 8) & 1),
      checksum: directory.readUInt32LE(at + 16),
    });
    at = extraEnd + directory.readUInt16LE(at + 32);
  }
  return entries;
}

function extraFields(bytes: Buffer): Map<number, Buffer> {
  const fields = new Map<number, Buffer>();
  for (let at = 0; at + 4 <= bytes.length;)
    fields.set(bytes.readUInt16LE(at), bytes.subarray(at + 4, (at += 4 + bytes.readUInt16LE(at + 2))));
  return fields;
}

/** Many archivers write UTF-8 without saying so. An unknown code page is read byte for byte, which keeps names apart. */
function nameOf(bytes: Buffer): string {
  const text = bytes.toString();
  return (text.includes('\ufffd') ? bytes.toString('latin1') : text).replaceAll('\\', '/');
}

export async function zipDataOffset(file: InputFile, { name, headerOffset }: ZipEntry): Promise<number> {
  const header = await file.read(headerOffset, 30, name);
  return headerOffset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
}

export async function readZipEntry(file: InputFile, entry: ZipEntry): Promise<Buffer> {
  const { name, method } = entry;
  if (entry.encrypted || (method !== STORED && method !== DEFLATED)) {
    const cause = entry.encrypted ? 'has a password' : `is compressed by method ${method}`;
    throw new InputError(`${name} in ${file.name} ${cause}. Unpack the archive, and import the folder.`);
  }
  const packed = await file.read(await zipDataOffset(file, entry), entry.packedBytes, name);
  const damaged = (cause?: unknown): InputError =>
    new InputError(`${name} is damaged in ${file.name}. Copy the archive again.`, { cause });
  let bytes = packed;
  try {
    if (method === DEFLATED) bytes = inflateRawSync(packed, { maxOutputLength: entry.bytes + 1 });
  } catch (error) {
    throw damaged(error);
  }
  if (bytes.length !== entry.bytes || crc32(bytes) !== entry.checksum) throw damaged();
  return bytes;
}
