import type { Storage } from '../../../storage/storage.js';
import type { Match } from '../../features/search/request.js';
import type { StoredImage } from '../details.js';
import { findImageSet } from '../lookup.js';

/** The matches, with the path of each that is an image. A stale row's number may now be another image's. */
export async function withPaths(storage: Storage, matches: Match[]): Promise<Match[]> {
  const images = new Map<string, readonly StoredImage[]>();
  for (const fileID of new Set(matches.map((match) => match.fileID))) {
    if (!(await findImageSet(storage, fileID))) continue;
    const { StoredImageSet } = await import('../stored-set.js');
    images.set(fileID, (await StoredImageSet.open(storage, fileID)).rows);
  }
  if (images.size === 0) return matches;
  return matches.map((match) => {
    const image = match.stale ? undefined : images.get(match.fileID)?.[match.x];
    return image ? { ...match, path: image.path } : match;
  });
}
