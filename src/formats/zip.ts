import { crc32 } from '../../storage/checksum.js';

const LIMIT_32 = 0xffffffff;
const LIMIT_16 = 0xffff;
const VERSION_ZIP64 = 45;
const UTF8_NAMES = 0x0800;
/** 1 January 1980, the earliest there is: the same entries always make the same archive. */
const DOS_DATE = 0x21;

type Field = [bytes: 2 | 4 | 8, value: number];

function record(fields: Field[], tail: Uint8Array = new Uint8Array()): Buffer {
  const bytes = Buffer.allocUnsafe(fields.reduce((sum, [size]) => sum + size, tail.length));
  let at = 0;
  for (const [size, value] of fields)
    at = size === 8 ? bytes.writeBigUInt64LE(BigInt(value), at) : bytes.writeUIntLE(value, at, size);
  bytes.set(tail, at);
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
    const nameBytes = Buffer.from(name);
    const far = this.offset >= LIMIT_32;
    // prettier-ignore
    const common: Field[] = [
      [2, far ? VERSION_ZIP64 : 20], [2, UTF8_NAMES], [2, 0], [2, 0], [2, DOS_DATE],
      [4, crc32(content)], [4, content.length], [4, content.length], [2, nameBytes.length],
    ];
    const extra = far ? record([[2, 1], [2, 8], [8, this.offset]]) : Buffer.alloc(0); // prettier-ignore
    // prettier-ignore
    this.#directory.push(record(
      [[4, 0x02014b50], [2, VERSION_ZIP64], ...common, [2, extra.length], [2, 0], [2, 0], [2, 0], [4, 0],
        [4, Math.min(this.offset, LIMIT_32)]],
      far ? Buffer.concat([nameBytes, extra]) : nameBytes,
    ));
    const header = record([[4, 0x04034b50], ...common, [2, 0]], nameBytes); // prettier-ignore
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
