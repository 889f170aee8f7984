import { isDeepStrictEqual } from 'node:util';
import type { Backend } from '../../storage/backend.js';
import type { ItemWriter } from '../../storage/commit.js';
import {
  type ImageSetDetails,
  imageSetFolders,
  type ImageSetManifest,
  LABELS_ROLE,
  ROWS_ROLE,
  type StoredImage,
} from './details.js';
import { countLabels, writeRows } from './index-file.js';

/**
 * Commits other labels, sides or patients for the same images, which keep their files and their revision. If nothing
 * differs, the manifest stays, and so does whatever was made from it.
 */
export async function relabel(
  backend: Backend,
  writer: ItemWriter,
  { before, after }: Record<'before' | 'after', readonly StoredImage[]>,
  changes: Partial<ImageSetDetails>,
): Promise<ImageSetManifest> {
  const previous = writer.previous as ImageSetManifest;
  const { kind, id } = previous;
  const details = { ...previous.details, ...countLabels(after), ...changes };
  if (isDeepStrictEqual([before, previous.details], [after, details])) return previous;
  return writer.write(imageSetFolders(id), async (generation) => {
    const kept = previous.files.filter(({ role }) => role !== ROWS_ROLE && role !== LABELS_ROLE);
    return { kind, id, details, files: [...kept, ...(await writeRows(backend, { id, generation }, after))] };
  });
}
