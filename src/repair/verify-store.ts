import { basename, posix } from 'node:path';
import { NotFoundError } from '../../storage/errors.js';
import { isManifestKey } from '../../storage/manifest.js';
import type { Storage } from '../../storage/storage.js';
import { type Problem, type VerifyReport, verifyStorage } from '../../storage/verify.js';
import { METRICS } from '../features/search/request.js';
import { indexFolder, segmentPaths } from '../features/search/segment-file.js';
import { listSets, SETS_FOLDER } from '../features/sets.js';
import { clearLeftovers } from '../items/leftovers.js';
import { manifestFolder } from '../slides/attachments.js';
import type { Store, VerifyOptions } from '../store.js';
import { damagedRows } from './damaged-rows.js';
import { isDerived, mend } from './mend.js';

export async function verifyStore(
  store: Store,
  { repair, signal = new AbortController().signal, onProgress }: VerifyOptions,
): Promise<VerifyReport> {
  if (!(await store.layout()))
    throw new NotFoundError(`There is no store at ${store.location}. Name one with --store.`);
  const { storage } = store;
  if (repair) {
    await clearLeftovers(storage.backend);
    await storage.catalog.rebuild();
  }
  const report = await verifyStorage(storage.backend, {
    onProgress(doneBytes, totalBytes) {
      signal.throwIfAborted();
      onProgress?.(doneBytes, totalBytes);
    },
    mend: async (key, manifest, faulty) => (repair ? mend({ storage, manifest, signal }, key, faulty) : []),
    async explain(manifest, file, isChanged) {
      if (!isDerived(file)) return isChanged ? damagedRows(storage.backend, manifest, file) : '';
      return repair
        ? "It couldn't be rebuilt: its item has other damage, or is being written."
        : '`tilehouse verify --repair` rebuilds it from sound data files.';
    },
  });
  const problems = [...report.problems, ...(await lostSets(storage))];
  if (repair && problems.length === 0) await renewSearchIndexes(store, signal);
  return { ...report, ok: problems.length === 0, problems };
}

/** A feature set's manifest names no files, so only its slides' manifests show that it is lost. */
async function lostSets({ backend }: Storage): Promise<Problem[]> {
  const setsInUse = async (): Promise<Set<string>> => {
    const shareKeys = (await backend.list(manifestFolder('features'))).filter(isManifestKey);
    return new Set(shareKeys.map((key) => `${SETS_FOLDER}/${posix.basename(posix.dirname(key))}.json`));
  };
  const used = await setsInUse();
  const present = new Set(await backend.list(SETS_FOLDER));
  const absent = [...used].filter((key) => !present.has(key));
  // A set that is being removed loses its slides first.
  const stillUsed = absent.length > 0 ? await setsInUse() : used;
  const message =
    "The feature set's manifest is missing, though its vectors are stored. Restore it from a backup, " +
    'or run `tilehouse features create` with the settings that it had.';
  return absent.filter((key) => stillUsed.has(key)).map((file) => ({ id: null, file, message }));
}

/** An index that is gone altogether is left to the next search, since its set may never be searched. */
async function renewSearchIndexes({ storage, features }: Store, signal: AbortSignal): Promise<void> {
  for (const { id } of await listSets(storage)) {
    const names = segmentPaths(indexFolder(storage.backend, id)).map((path) => basename(path));
    for (const metric of METRICS)
      if (names.some((name) => name.startsWith(`${metric}-`))) await features.index(id, { metric, signal });
  }
}
