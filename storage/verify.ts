import { posix } from 'node:path';
import type { Backend } from './backend.js';
import { crc32 } from './checksum.js';
import { pendingGenerations } from './commit.js';
import { formatCount, missingFile, MissingFileError, RESTORE_ADVICE, StoreError } from './errors.js';
import { hasLayout, readLayout } from './layout.js';
import {
  filesWithRole,
  isManifestKey,
  type Manifest,
  MANIFESTS_FOLDER,
  readManifest,
  type StoredFile,
} from './manifest.js';
import { INDEX_ROLE } from './tiles/columns.js';
import { BATCH_BYTES, readTile } from './tiles/read-tiles.js';
import { TileIndex } from './tiles/tile-index.js';
import { DATA_TREES } from './trees.js';

export interface Problem {
  /** The item concerned, where one is known. */
  id: string | null;
  /** The file's path from the root of the store. */
  file: string;
  message: string;
}

export interface VerifyReport {
  ok: boolean;
  items: number;
  files: number;
  bytes: number;
  /** Slides that `convert` has yet to bring into the store's scheme and format. They are sound. */
  unconverted: number;
  problems: Problem[];
}

const MAX_TILES_NAMED = 20;
const MISSING = 'The file is missing.';
const FAILS_CHECKSUM = 'The file fails its checksum.';

/** Reads every file that a manifest names against its checksum, and looks for files that none names. */
export async function verifyStorage(
  backend: Backend,
  onProgress?: (doneBytes: number, totalBytes: number) => void,
): Promise<VerifyReport> {
  const problems: Problem[] = [];
  // In this order, a file of a write that is under way is named by an intent or a manifest, or is gone.
  const dataKeys = (await Promise.all(DATA_TREES.map((tree) => backend.list(tree)))).flat();
  const pending = await pendingGenerations(backend);
  const manifests = new Map<string, Manifest>();
  for (const key of (await backend.list(MANIFESTS_FOLDER)).filter(isManifestKey).sort()) {
    try {
      const manifest = await readManifest(backend, key);
      if (manifest) manifests.set(key, manifest);
    } catch (error) {
      if (!(error instanceof StoreError)) throw error;
      problems.push({ id: null, file: key, message: 'The manifest is damaged: it fails its checksum.' });
    }
  }

  const files = [...manifests.values()].flatMap((manifest) => manifest.files);
  const bytes = files.reduce((sum, file) => sum + file.bytes, 0);
  let doneBytes = 0;
  for (const [key, manifest] of manifests) {
    const found: Problem[] = [];
    for (const file of manifest.files) {
      const fault = await faultOf(backend, file, (read) => onProgress?.((doneBytes += read), bytes));
      if (!fault) continue;
      const tiles = fault === FAILS_CHECKSUM ? await damagedTiles(backend, manifest, file) : '';
      found.push({ id: manifest.id, file: file.key, message: fault + tiles });
    }
    // Files vanish with good reason when their item is replaced or removed meanwhile.
    if (found.length > 0 && (await readManifest(backend, key))?.generation === manifest.generation) {
      problems.push(...found);
    }
  }

  const named = new Set(files.map((file) => file.key));
  for (const key of dataKeys) {
    const name = posix.basename(key);
    if (named.has(key) || name.startsWith('.') || pending.some((generation) => name.includes(generation)))
      continue;
    if (!(await backend.version(key))) continue;
    const message =
      'No manifest names this file, so Tilehouse ignores it, but Spark would read it. ' +
      'Restore the lost manifest from a backup, or move the file out of the store.';
    problems.push({ id: null, file: key, message });
  }
  const layout = await readLayout(backend);
  const unconverted = [...manifests.values()].filter(
    (manifest) => layout && !hasLayout(manifest, layout),
  ).length;
  return {
    ok: problems.length === 0,
    items: manifests.size,
    files: files.length,
    bytes,
    unconverted,
    problems,
  };
}

/** Reads a file of any size, and throws StoreError unless it is as its manifest says. */
export async function checkStoredFile(backend: Backend, file: StoredFile): Promise<void> {
  const fault = await faultOf(backend, file);
  if (fault === MISSING) throw missingFile(file.key);
  if (fault) throw new StoreError(`${file.key} is damaged. ${fault} ${RESTORE_ADVICE}`);
}

/** What is wrong with the file, if anything. */
async function faultOf(
  backend: Backend,
  file: StoredFile,
  onRead?: (bytes: number) => void,
): Promise<string | undefined> {
  if (!(await backend.version(file.key))) return MISSING;
  let checksum = 0;
  try {
    for (let offset = 0; offset < file.bytes; offset += BATCH_BYTES) {
      const bytes = await backend.readRange(file.key, offset, Math.min(BATCH_BYTES, file.bytes - offset));
      checksum = crc32(bytes, checksum);
      onRead?.(bytes.length);
    }
  } catch (error) {
    if (error instanceof MissingFileError) return MISSING;
    if (!(error instanceof StoreError)) throw error;
    return error.cause
      ? error.message
      : `The file is cut short: it should have ${formatCount(file.bytes)} bytes.`;
  }
  if (checksum !== file.checksum) return FAILS_CHECKSUM;
  const hasMore = await backend.readRange(file.key, file.bytes, 1).then(Boolean, () => false);
  return hasMore ? `The file has grown: it should have ${formatCount(file.bytes)} bytes.` : undefined;
}

async function damagedTiles(backend: Backend, manifest: Manifest, file: StoredFile): Promise<string> {
  if (filesWithRole(manifest, INDEX_ROLE).length === 0) return '';
  const index = await TileIndex.load(backend, manifest).catch(() => undefined);
  const damaged: string[] = [];
  for (let row = 0; index && row < index.rows; row++) {
    const locator = index.locator(row);
    if (locator.key !== file.key || (await readTile(backend, locator).catch(() => undefined))) continue;
    damaged.push(`level ${index.columns.imageLevel[row]} tile ${index.columns.tileIndex[row]}`);
  }
  if (damaged.length === 0) return '';
  const more = damaged.length - MAX_TILES_NAMED;
  return ` Damaged: ${damaged.slice(0, MAX_TILES_NAMED).join(', ')}${more > 0 ? ` and ${formatCount(more)} more` : ''}.`;
}
