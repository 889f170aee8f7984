// The files that say where each vector of a feature set, and each chunk of an array, lies.
import { CHUNKS_ROLE } from '../../storage/arrays/stored-array.js';
import { fillChunkIndex } from '../../storage/arrays/write-part.js';
import { crc32 } from '../../storage/checksum.js';
import { readTable } from '../../storage/table-formats.js';
import { RECT_COLUMNS, VECTORS_ROLE } from '../../storage/vectors/part.js';
import { fillPositions } from '../../storage/vectors/write-part.js';
import { partnerOf, type Rebuilder, type Rebuilding } from './rebuilder.js';

type Located<Name extends string> = Record<Name | 'offset' | 'checksum', number>;

/** The named columns of the file's partner, with the offset and checksum of each row's bytes. */
async function locate<Name extends string>(
  { storage, manifest, file, signal }: Rebuilding,
  role: string,
  names: readonly Name[],
): Promise<Located<Name>[]> {
  const rows: Located<Name>[] = [];
  const groups = readTable(storage.backend, partnerOf(manifest, file, role));
  for await (const { numbers, blobs, offsets } of groups) {
    signal.throwIfAborted();
    blobs.forEach((blob, at) => {
      const keys = Object.fromEntries(names.map((name) => [name, numbers[name]![at]]));
      rows.push({ ...keys, offset: offsets[at], checksum: crc32(blob) } as Located<Name>);
    });
  }
  return rows;
}

export const positions: Rebuilder = {
  sources: (manifest, file) => [partnerOf(manifest, file, VECTORS_ROLE)],
  fill: async (output, rebuilding) =>
    fillPositions(output, await locate(rebuilding, VECTORS_ROLE, RECT_COLUMNS)),
};

export const chunkIndex: Rebuilder = {
  sources: (manifest, file) => [partnerOf(manifest, file, CHUNKS_ROLE)],
  async fill(output, rebuilding) {
    const rows = await locate(rebuilding, CHUNKS_ROLE, ['chunkIndex']);
    await fillChunkIndex(output, {
      chunkIndex: rows.map((row) => row.chunkIndex),
      offset: rows.map((row) => row.offset),
      checksum: rows.map((row) => row.checksum),
    });
  },
};
