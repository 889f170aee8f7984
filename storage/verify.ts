import { posix } from 'node:path';
import type { Backend } from './backend.js';
import { FAILS_CHECKSUM, faultOf } from './check-file.js';
import { pendingGenerations } from './commit.js';
import { StoreError } from './errors.js';
import { hasLayout, readLayout } from './layout.js';
import { isManifestKey, type Manifest, MANIFESTS_FOLDER, readManifest, type StoredFile } from './manifest.js';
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
  /** The problems that `repair` has mended. */
  repaired: Problem[];
}

/** What those who know the kinds of item add to a verification. */
interface Examiner {
  onProgress(doneBytes: number, totalBytes: number): void;
  /** Rebuilds what it can of an item's faulty files, and gives those that are now sound. */
  mend?(manifestKey: string, manifest: Manifest, faulty: StoredFile[]): Promise<StoredFile[]>;
  /** What more can be said of a file that stays faulty. */
  explain(manifest: Manifest, file: StoredFile, isChanged: boolean): Promise<string>;
}

/** Reads every file that a manifest names against its checksum, and looks for files that none names. */
export async function verifyStorage(backend: Backend, examiner: Examiner): Promise<VerifyReport> {
  const repaired: Problem[] = [];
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
    const faults = new Map<StoredFile, string>();
    for (const file of manifest.files) {
      const fault = await faultOf(backend, file, (read) => examiner.onProgress((doneBytes += read), bytes));
      if (fault) faults.set(file, fault);
    }
    // Files vanish with good reason when their item is replaced or removed meanwhile.
    if (faults.size === 0 || (await readManifest(backend, key))?.generation !== manifest.generation) continue;
    const mended = (await examiner.mend?.(key, manifest, [...faults.keys()])) ?? [];
    for (const [file, fault] of faults) {
      const problem = { id: manifest.id, file: file.key, message: fault };
      if (mended.includes(file)) repaired.push(problem);
      else {
        const more = await examiner.explain(manifest, file, fault === FAILS_CHECKSUM);
        problems.push({ ...problem, message: `${fault} ${more}`.trim() });
      }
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
    repaired,
  };
}
