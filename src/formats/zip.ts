import { crc32 } from '../../storage/checksum.js';

const LIMIT_32 = 0xffffffff;
const LIMIT_16 = 0xffff;
const VERSION_ZIP64 = 45;
const UTF8_NAMES = 0x0800;
/** 1 January 1980, the earliest there is: the same entries always make the same archive. */
const DOS_DATE = 0x21;

const LOCAL_HEADER_BYTES = 30;
const DIRECTORY_ENTRY_BYTES = 46;

type Field = [bytes: 2 | 4 | 8, value: number];

function record(fields: Field[]): Buffer {
  const bytes = Buffer.allocUnsafe(fields.reduce((sum, [size]) => sum + size, 0));
  let at = 0;
  for (const [size, value] of fields)
    at = size === 8 ? bytes.writeBigUInt64LE(BigInt(value), at) : bytes.writeUIntLE(value, at, size);
  return bytes;
}

/**
 * Lays out an uncompressed zip archive (PKWARE APPNOTE 6.3) from front to back, with ZIP64 records once it passes
 * 4 GB or 65,535 entries. Entries must be under 4 GB each.
 */
export class ZipLayout {
  readonly #directory: Buffer[] = [];

  constructor(private offset = 0) {}

  /** The header that goes before `content`. */
  entry(name: string, content: Uint8Array): Buffer {
    const nameLength = Buffer.byteLength(name);
    const far = this.offset >= LIMIT_32;
    const header = Buffer.allocUnsafe(LOCAL_HEADER_BYTES + nameLength).fill(0);
    header.writeUInt32LE(0x04034b50, 0);
    header.writeUInt16LE(far ? VERSION_ZIP64 : 20, 4);
    header.writeUInt16LE(UTF8_NAMES, 6);
    header.writeUInt16LE(DOS_DATE, 12);
    header.writeUInt32LE(crc32(content), 14);
    header.writeUInt32LE(content.length, 18);
    header.writeUInt32LE(content.length, 22);
    header.writeUInt16LE(nameLength, 26);
    header.write(name, LOCAL_HEADER_BYTES);

    const extra = far ? record([[2, 1], [2, 8], [8, this.offset]]) : undefined; // prettier-ignore
    const listing = Buffer.allocUnsafe(DIRECTORY_ENTRY_BYTES + nameLength).fill(0);
    listing.writeUInt32LE(0x02014b50, 0);
    listing.writeUInt16LE(VERSION_ZIP64, 4);
    // From the version needed to the name's length, the fields are the header's.
    header.copy(listing, 6, 4, 28);
    listing.writeUInt16LE(extra?.length ?? 0, 30);
    listing.writeUInt32LE(Math.min(this.offset, LIMIT_32), 42);
    listing.write(name, DIRECTORY_ENTRY_BYTES);
    this.#directory.push(extra ? Buffer.concat([listing, extra]) : listing);
    this.offset += header.length + content.length;
    return header;
  }

  /** Everything that follows the last entry. */
  end(): Buffer {
    const count = this.#directory.length;
    const size = this.#directory.reduce((sum, entry) => sum + entry.length, 0);
    const { offset } = this;
    const shortCount = Math.min(count, LIMIT_16);
    // prettier-ignore
    const zip64: Field[] = count < LIMIT_16 && offset + size < LIMIT_32 ? [] : [
      [4, 0x06064b50], [8, 44], [2, VERSION_ZIP64], [2, VERSION_ZIP64], [4, 0], [4, 0],
      [8, count], [8, count], [8, size], [8, offset],
      [4, 0x07064b50], [4, 0], [8, offset + size], [4, 1],
    ];
    // prettier-ignore
    const end = record([
      ...zip64, [4, 0x06054b50], [2, 0], [2, 0], [2, shortCount], [2, shortCount],
      [4, Math.min(size, LIMIT_32)], [4, Math.min(offset, LIMIT_32)], [2, 0],
    ]);
    return Buffer.concat([...this.#directory, end]);
  }
}
