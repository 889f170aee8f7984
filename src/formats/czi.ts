import { InputError } from '../../storage/errors.js';
import type { InputFile } from './input-file.js';

const DIRECTORY_POSITION_AT = 84;
const SEGMENT_HEADER_BYTES = 32;
const DIRECTORY_HEADER_BYTES = 128;
const ENTRY_BYTES = 32;
const DIMENSION_BYTES = 20;
const MAX_DIRECTORY_BYTES = 2 ** 28;

/** What the subblock directory of a Zeiss CZI file lists. */
interface CziContents {
  pixelTypes: Set<number>;
  compressions: Set<number>;
  /** For each dimension, such as C, Z or T, the coordinates that occur. */
  coordinates: Map<string, Set<number>>;
}

/** Undefined if the file isn't CZI. */
export async function readCziContents(file: InputFile): Promise<CziContents | undefined> {
  if ((await file.read(0, Math.min(10, file.size), 'its header')).toString('latin1') !== 'ZISRAWFILE')
    return undefined;
  const what = 'its list of images';
  const damaged = new InputError(`${file.name} is damaged: ${what} is broken. Copy it again.`);
  const position = Number((await file.read(DIRECTORY_POSITION_AT, 8, 'its header')).readBigUInt64LE());
  const header = await file.read(position, SEGMENT_HEADER_BYTES, what);
  const length = Number(header.readBigUInt64LE(24) || header.readBigUInt64LE(16));
  if (!header.includes('ZISRAWDIRECTORY') || length < DIRECTORY_HEADER_BYTES || length > MAX_DIRECTORY_BYTES)
    throw damaged;
  const bytes = await file.read(position + SEGMENT_HEADER_BYTES, length, what);

  const contents: CziContents = { pixelTypes: new Set(), compressions: new Set(), coordinates: new Map() };
  for (let left = bytes.readInt32LE(0), at = DIRECTORY_HEADER_BYTES; left > 0; left--) {
    if (at + ENTRY_BYTES > length) throw damaged;
    const end = at + ENTRY_BYTES + bytes.readUInt32LE(at + 28) * DIMENSION_BYTES;
    if (end > length) throw damaged;
    contents.pixelTypes.add(bytes.readInt32LE(at + 2));
    contents.compressions.add(bytes.readInt32LE(at + 18));
    for (at += ENTRY_BYTES; at < end; at += DIMENSION_BYTES) {
      const dimension = bytes.toString('latin1', at, at + 1);
      const seen = contents.coordinates.get(dimension) ?? new Set();
      contents.coordinates.set(dimension, seen.add(bytes.readInt32LE(at + 4)));
    }
  }
  return contents;
}
