import { createHash, randomBytes } from 'node:crypto';
import { posix } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Backend, Lock } from './backend.js';
import { ConflictError, StoreError } from './errors.js';
import { encodeManifest, isManifestKey, type Manifest, readManifest } from './manifest.js';

const INTENTS_FOLDER = 'intents';
const LOCK_WAIT_MS = 60_000;

/** What a writer is about to do. If it dies, this names everything that may be removed after it. */
interface Intent {
  manifestKey: string;
  /** The generation being written, or null if the item is being removed. */
  generation: string | null;
  previousGeneration: string | null;
  /** Whether the manifest was already damaged when the writer began. */
  replacesDamage: boolean;
  /** The item's own folders. New files lie in these, with the generation in their names. */
  folders: string[];
  previousKeys: string[];
}

interface Item {
  manifestKey: string;
  id: string;
  signal?: AbortSignal;
  /** How long to wait for another writer; a minute by default. */
  waitMs?: number;
}

/** The sole right to change one item. */
export interface ItemWriter {
  /** The item's manifest when the lock was taken. */
  readonly previous: Manifest | undefined;
  /** Set if a manifest is there but can't be read. */
  readonly damage: StoreError | undefined;
  /**
   * Has `produce` write the files of a new generation inside `folders`, then commits them. Where the manifest is
   * lost or damaged, the files already in `folders` stay, unless the user has asked to `replace` the item.
   */
  write<Details>(
    folders: string[],
    produce: (generation: string) => Promise<Omit<Manifest<Details>, 'generation' | 'committedAt'>>,
    options?: { replace?: boolean },
  ): Promise<Manifest<Details>>;
  /** Removes the item and its files, and those of `folders` that end up empty. */
  remove(folders: string[]): Promise<void>;
}

/** A folder for files that a generation needs only until its commit. */
export const scratchFolder = (generation: string): string => `scratch/${generation}`;

const lockNameOf = (manifestKey: string): string =>
  createHash('sha256').update(manifestKey).digest('hex').slice(0, 32);

const intentKeyOf = (lockName: string): string => `${INTENTS_FOLDER}/${lockName}.json`;

/** Runs `change` as the only writer of an item, after waiting for any other and clearing up after a dead one. */
export async function withItem<T>(
  backend: Backend,
  item: Item,
  change: (writer: ItemWriter) => Promise<T>,
): Promise<T> {
  const { manifestKey } = item;
  const lockName = lockNameOf(manifestKey);
  const lock = await waitForLock(backend, lockName, item);
  try {
    await settle(backend, lockName, lock);
    const { manifest: previous, damage } = await inspectManifest(backend, manifestKey);

    const withIntent = async <R>(
      generation: string | null,
      folders: string[],
      act: () => Promise<R>,
      previousKeys = previous?.files.map((file) => file.key) ?? [],
    ): Promise<R> => {
      const intent: Intent = {
        manifestKey,
        generation,
        previousGeneration: previous?.generation ?? null,
        replacesDamage: Boolean(damage),
        folders,
        previousKeys,
      };
      await lock.confirm?.();
      await backend.put(intentKeyOf(lockName), Buffer.from(JSON.stringify(intent)));
      try {
        return await act();
      } finally {
        // Success and failure end as a crash does. If clearing up fails, the intent stays for the next writer.
        await settle(backend, lockName, lock).catch(() => undefined);
      }
    };

    const commit = async (bytes?: Buffer): Promise<void> => {
      if (lock.commit) await lock.commit(manifestKey, bytes);
      else await (bytes ? backend.put(manifestKey, bytes) : backend.remove([manifestKey]));
    };

    return await change({
      previous,
      damage,
      write: async (folders, produce, { replace = false } = {}) => {
        const unnamedKeys =
          replace && !previous
            ? (await Promise.all(folders.map((folder) => backend.list(folder)))).flat()
            : undefined;
        const generation = randomBytes(8).toString('hex');
        return withIntent(
          generation,
          folders,
          async () => {
            const { kind, id, files, details } = await produce(generation);
            item.signal?.throwIfAborted();
            const manifest = { kind, id, generation, committedAt: new Date().toISOString(), files, details };
            await commit(encodeManifest(manifest));
            return manifest;
          },
          unnamedKeys,
        );
      },
      remove: (folders) => withIntent(null, folders, commit),
    });
  } finally {
    await lock.release();
  }
}

/** Clears up after every dead writer. Live ones hold their locks and are left alone. */
export async function recover(backend: Backend): Promise<void> {
  for (const key of await backend.list(INTENTS_FOLDER)) {
    const lockName = /[0-9a-f]{32}(?=\.json)/.exec(key)?.[0];
    const lock = lockName && (await backend.tryLock(lockName));
    if (!lock) continue;
    try {
      await (isManifestKey(key) ? settle(backend, lockName, lock) : backend.remove([key]));
    } finally {
      await lock.release();
    }
  }
}

/** The generations that writers have begun and not yet settled. */
export async function pendingGenerations(backend: Backend): Promise<string[]> {
  const keys = (await backend.list(INTENTS_FOLDER)).filter(isManifestKey);
  const intents = await Promise.all(keys.map((key) => readIntent(backend, key)));
  return intents.flatMap((intent) => [intent?.generation ?? [], intent?.previousGeneration ?? []].flat());
}

/** Waits until each writer that is now at work in one of the chosen folders has finished, or has been cleared up after. */
export async function awaitWriters(
  backend: Backend,
  isChosen: (folder: string) => boolean,
  signal?: AbortSignal,
): Promise<void> {
  for (const key of (await backend.list(INTENTS_FOLDER)).filter(isManifestKey)) {
    const intent = await readIntent(backend, key);
    if (!intent?.folders.some(isChosen)) continue;
    const { manifestKey } = intent;
    await withItem(
      backend,
      { manifestKey, id: manifestKey, signal, waitMs: Infinity },
      async () => undefined,
    );
  }
}

async function waitForLock(
  backend: Backend,
  name: string,
  { id, signal, waitMs = LOCK_WAIT_MS }: Item,
): Promise<Lock> {
  const deadline = Date.now() + waitMs;
  for (;;) {
    const lock = await backend.tryLock(name);
    if (lock) return lock;
    if (Date.now() > deadline) {
      throw new ConflictError(`Another process is writing "${id}". Try again when it has finished.`);
    }
    await sleep((backend.remote ? 5 : 1) * (20 + Math.random() * 60), undefined, { signal });
  }
}

async function inspectManifest(
  backend: Backend,
  key: string,
): Promise<{ manifest?: Manifest; damage?: StoreError }> {
  try {
    return { manifest: await readManifest(backend, key) };
  } catch (error) {
    if (error instanceof StoreError) return { damage: error };
    throw error;
  }
}

async function readIntent(backend: Backend, key: string): Promise<Intent | undefined> {
  const bytes = await backend.read(key);
  try {
    return bytes && (JSON.parse(bytes.toString()) as Intent);
  } catch {
    return undefined;
  }
}

/** Finishes or undoes the recorded intent, if there is one. The caller holds the lock. */
async function settle(backend: Backend, lockName: string, lock: Lock): Promise<void> {
  const intentKey = intentKeyOf(lockName);
  const intent = await readIntent(backend, intentKey);
  if (!intent) return;
  const { manifestKey, generation, folders } = intent;
  const { manifest, damage } = await inspectManifest(backend, manifestKey);
  const current = manifest?.generation ?? null;
  // Had the lock passed on, the intent just read could be that of a writer who is still at work.
  await lock.confirm?.();

  // A writer that set out to replace a damaged manifest, and finds it so still, has committed nothing.
  const uncommitted = damage ? intent.replacesDamage : current === intent.previousGeneration;

  // If the manifest is neither the old one nor the new, nobody knows which files matter: all stay.
  if (!damage && current === generation) {
    const kept = new Set(manifest?.files.map((file) => file.key));
    await backend.remove(intent.previousKeys.filter((key) => !kept.has(key)));
  } else if (uncommitted && generation) {
    for (const folder of folders) {
      await backend.remove(
        (await backend.list(folder)).filter((key) => posix.basename(key).includes(generation)),
      );
    }
  }
  if (generation) {
    await backend.remove(await backend.list(scratchFolder(generation)));
    await backend.prune(scratchFolder(generation), generation);
  }
  for (const folder of folders) await backend.prune(folder, generation ?? undefined);
  await backend.remove([intentKey]);
}
