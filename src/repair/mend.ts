import { posix } from 'node:path';
import { CHUNK_INDEX_ROLE } from '../../storage/arrays/stored-array.js';
import type { FileSink } from '../../storage/backend.js';
import { crc32 } from '../../storage/checksum.js';
import { type ItemWriter, withItem } from '../../storage/commit.js';
import { ConflictError, InputError, StoreError } from '../../storage/errors.js';
import { FileWriter } from '../../storage/file-writer.js';
import type { StoredFile } from '../../storage/manifest.js';
import { INDEX_ROLE } from '../../storage/tiles/columns.js';
import { POSITIONS_ROLE } from '../../storage/vectors/part.js';
import { POLYGONS_ROLE } from '../annotations/layer.js';
import { HISTOGRAMS_ROLE, LABELS_ROLE, ROWS_ROLE } from '../images/details.js';
import { isSlide } from '../slides/details.js';
import { FILLED_ROLE } from '../slides/filled-levels.js';
import { MASK_ROLE } from '../slides/tissue.js';
import { polygons } from './annotations.js';
import { histograms, imageIndex, imageLabels } from './image-sets.js';
import { chunkIndex, positions } from './locators.js';
import type { Rebuilder, Rebuilding } from './rebuilder.js';
import { filledPart, tileIndex, tissueMask } from './slides.js';

/** By role, each after those that it reads. */
const rebuilders = new Map<string, Rebuilder>([
  [INDEX_ROLE, tileIndex],
  [MASK_ROLE, tissueMask],
  [FILLED_ROLE, filledPart],
  [POSITIONS_ROLE, positions],
  [POLYGONS_ROLE, polygons],
  [ROWS_ROLE, imageIndex],
  [LABELS_ROLE, imageLabels],
  [HISTOGRAMS_ROLE, histograms],
  [CHUNK_INDEX_ROLE, chunkIndex],
]);

export const isDerived = ({ role }: StoredFile): boolean => rebuilders.has(role);

/** Rebuilds what it can of an item's faulty files, from files that are sound, and gives those that it has. */
export async function mend(
  item: Omit<Rebuilding, 'file'>,
  manifestKey: string,
  faulty: StoredFile[],
): Promise<StoredFile[]> {
  const { storage, manifest, signal } = item;
  const mended: StoredFile[] = [];
  const isSound = (file: StoredFile): boolean => !faulty.includes(file) || mended.includes(file);
  try {
    for (const [role, rebuilder] of rebuilders) {
      for (const file of faulty.filter((each) => each.role === role)) {
        if (!rebuilder.sources(manifest, file).every(isSound)) continue;
        const isMended = await withItem(storage.backend, { manifestKey, id: manifest.id, signal }, (writer) =>
          mendFile(writer, rebuilder, { ...item, file }),
        );
        if (isMended) mended.push(file);
      }
    }
  } catch (error) {
    // One busy item shouldn't hold up the repair of the rest.
    if (!(error instanceof ConflictError)) throw error;
  }
  return mended;
}

/** A file keeps its name only if it has the very bytes that it had. Otherwise it is committed as a new generation. */
async function mendFile(writer: ItemWriter, rebuilder: Rebuilder, rebuilding: Rebuilding): Promise<boolean> {
  const { file, storage } = rebuilding;
  const { previous } = writer;
  if (!previous?.files.some(({ key }) => key === file.key)) return false;
  const bytes = await rebuild(rebuilder, rebuilding);
  if (!bytes) return false;
  if (bytes.length === file.bytes && crc32(bytes) === file.checksum) {
    await storage.backend.put(file.key, bytes);
    storage.backend.reopen?.(file.key);
    return true;
  }
  if (!rebuilder.mayDiffer) return false;
  const folder = posix.dirname(file.key);
  await writer.write([folder], async (generation) => {
    const key = `${folder}/${posix.basename(file.key).replace(/^[0-9a-f]+/, generation)}`;
    const fresh = await FileWriter.write(storage.backend, { key, role: file.role }, (to) => to.append(bytes));
    return {
      ...previous,
      files: previous.files.map((each) => (each.key === file.key ? fresh : each)),
      details: isSlide(previous)
        ? { ingestedAt: previous.committedAt, ...previous.details }
        : previous.details,
    };
  });
  return true;
}

async function rebuild(rebuilder: Rebuilder, rebuilding: Rebuilding): Promise<Buffer | undefined> {
  const written: Buffer[] = [];
  const inMemory: FileSink = {
    write: async (pieces) => void written.push(Buffer.concat(pieces)),
    close: async () => undefined,
    discard: async () => undefined,
  };
  try {
    await FileWriter.write({ create: async () => inMemory }, rebuilding.file, (output) =>
      rebuilder.fill(output, rebuilding),
    );
    return Buffer.concat(written);
  } catch (error) {
    if (error instanceof StoreError || error instanceof InputError) return undefined;
    throw error;
  }
}
