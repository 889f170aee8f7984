import { stat } from 'node:fs/promises';
import { problemWithId } from '../../../../storage/names.js';
import type { Storage } from '../../../../storage/storage.js';
import type { SlideManifest } from '../../details.js';
import { findSlide } from '../../lookup.js';
import type { SourceFile } from '../../readers/index.js';
import { digestFile, digestFiles } from '../digest-task.js';
import { filesOfSlide, stampOf } from '../slide-files.js';
import type { Arrival } from './arrivals.js';

/**
 * The stored slide that was made from these very files, or from what had arrived of them when a copy stalled. It is
 * told by content, so a watcher keeps no record of its own, and never takes another slide of one name for a part.
 */
export async function storedAs(
  storage: Storage,
  { path, fileID, formerIDs }: Arrival,
  signal: AbortSignal,
): Promise<{ manifest: SlideManifest; isWhole: boolean } | undefined> {
  const source = { path, name: path };
  for (const id of new Set([fileID, ...formerIDs])) {
    const manifest = problemWithId(id) ? undefined : await findSlide(storage, id);
    if (!manifest) continue;
    const stored = manifest.details.source;
    const { bytes, stamp } = await stampOf(source);
    if (stored.stamp === stamp || (stored.bytes <= bytes && (await startsWith(source, stored, signal))))
      return { manifest, isWhole: stored.bytes === bytes };
  }
  return undefined;
}

/** Whether the first bytes of a slide's one file, or the first of its files to have arrived, have this digest. */
async function startsWith(
  source: SourceFile,
  { bytes, digest }: { bytes: number; digest: string },
  signal: AbortSignal,
): Promise<boolean> {
  const files = await Promise.all(
    (await filesOfSlide(source)).map(async (file) => ({ ...file, stats: await stat(file.path) })),
  );
  if (files.length === 1) return (await digestFile(source, signal, bytes)) === digest;
  // Some file systems have no time of birth, and the time of change moves when permissions are set.
  for (const time of ['birthtimeMs', 'ctimeMs'] as const) {
    files.sort((a, b) => a.stats[time] - b.stats[time]);
    let sum = 0;
    const count = files.findIndex(({ stats }) => (sum += stats.size) === bytes) + 1;
    if (count > 0 && (await digestFiles(files.slice(0, count), signal)) === digest) return true;
  }
  return false;
}
