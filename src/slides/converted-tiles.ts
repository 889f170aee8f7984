import type { Allocate } from '../../storage/backend.js';
import { MissingFileError } from '../../storage/errors.js';
import { readTiles } from '../../storage/tiles/read-tiles.js';
import { findSlide } from './lookup.js';
import type { StoredSlide } from './stored-slide.js';

/**
 * After a read has failed, the same tiles from where `convert` has moved them, so that a long download carries on.
 * Throws the failure again if it had any other cause.
 */
export async function readConvertedTiles(
  failure: unknown,
  { storage, manifest }: StoredSlide,
  keys: readonly (readonly [imageLevel: number, tileIndex: number])[],
  allocate?: Allocate,
): Promise<Buffer[]> {
  const current = failure instanceof MissingFileError && (await findSlide(storage, manifest.id));
  if (
    !current ||
    current.generation === manifest.generation ||
    current.details.revision !== manifest.details.revision
  ) {
    throw failure;
  }
  try {
    const index = await storage.tileIndex(current);
    const locators = keys.map((key) => index.locator(index.rowCovering(...key)));
    return await readTiles(storage.backend, locators, allocate);
  } catch (error) {
    return readConvertedTiles(error, { storage, manifest: current }, keys, allocate);
  }
}
