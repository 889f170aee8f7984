import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Actor } from './actor.js';
import { audit } from './audit-log.js';
import type { Backend, Lock } from './backend.js';
import { ConflictError, StoreError } from './errors.js';
import { decodeManifest, isManifestKey, ITEMS_FOLDER, type Manifest, manifestOrDamage } from './manifest.js';

export const INTENTS_FOLDER = 'intents';
export const LOCK_WAIT_MS = 60_000;

/** What a writer is about to do. If it dies, this names everything that may be removed after it. */
export interface Intent {
  manifestKey: string;
  /** The generation being written, or null if the item is being removed. */
  generation: string | null;
  previousGeneration: string | null;
  /** Whether the manifest was already damaged when the writer began. */
  replacesDamage: boolean;
  /** The item's own folders. New files lie in these, with the generation in their names. */
  folders: string[];
  previousKeys: string[];
  /** For the audit log, which hears of a commit from whoever settles it, and so of a dead writer's too. */
  actor?: Actor;
  previousItem?: Pick<Manifest, 'kind' | 'id'>;
  /** Of a removal: the manifests that change with it. */
  followerKeys?: string[];
  /** Of such a change: the manifest whose absence commits it. */
  leaderKey?: string;
  /** What is then to be put in place, unless this too is a removal. */
  nextManifest?: string;
}

/** A folder for files that a generation needs only until its commit. */
export const scratchFolder = (generation: string): string => `scratch/${generation}`;

export const lockNameOf = (manifestKey: string): string =>
  createHash('sha256').update(manifestKey).digest('hex').slice(0, 32);

const intentKeyOf = (lockName: string): string => `${INTENTS_FOLDER}/${lockName}.json`;

export const pauseForLock = (backend: Backend, signal?: AbortSignal): Promise<void> =>
  sleep((backend.remote ? 5 : 1) * (20 + Math.random() * 60), undefined, { signal });

export async function recordIntent(backend: Backend, lock: Lock, intent: Intent): Promise<void> {
  await lock.confirm?.();
  await backend.put(intentKeyOf(lockNameOf(intent.manifestKey)), Buffer.from(JSON.stringify(intent)));
}

async function readIntent(backend: Backend, key: string): Promise<Intent | 'damaged' | undefined> {
  const bytes = await backend.read(key);
  if (!bytes) return undefined;
  try {
    const intent = JSON.parse(bytes.toString()) as Intent;
    const isWhole = Array.isArray(intent.folders) && Array.isArray(intent.previousKeys);
    return isWhole && intentKeyOf(lockNameOf(intent.manifestKey)) === key ? intent : 'damaged';
  } catch {
    return 'damaged';
  }
}

/** Those of live writers and of dead ones. */
export async function listIntents(backend: Backend): Promise<Intent[]> {
  const keys = (await backend.list(INTENTS_FOLDER)).filter(isManifestKey);
  const intents = await Promise.all(keys.map((key) => readIntent(backend, key)));
  return intents.filter((intent) => typeof intent === 'object');
}

/** Puts a manifest in place, or without bytes removes it. */
export async function commit(backend: Backend, lock: Lock, key: string, bytes?: Buffer): Promise<void> {
  if (lock.commit) await lock.commit(key, bytes);
  else await (bytes ? backend.put(key, bytes) : backend.remove([key]));
}

/** Settles what the lock's last holder left, if anything. */
export async function settleRecorded(backend: Backend, lockName: string, lock: Lock): Promise<void> {
  const intent = await readIntent(backend, intentKeyOf(lockName));
  if (!intent) return;
  if (intent !== 'damaged') return settle(backend, lock, intent);
  // While it stays, other tools are told that a write is under way. `verify` names any files that it stood for.
  await lock.confirm?.();
  await backend.remove([intentKeyOf(lockName)]);
}

/** Finishes or undoes an intent. The caller holds the lock, and may know that the commit went through. */
export async function settle(backend: Backend, lock: Lock, intent: Intent, committed = false): Promise<void> {
  const { manifestKey, generation, folders } = intent;
  if (!committed) {
    await backend.removeUnfinished?.(manifestKey);
    // A manifest that a power cut may yet undo is no ground for removing the files of the one before.
    await backend.sync?.(manifestKey);
  }
  await followLeader(backend, lock, intent);
  const manifest = await currentManifest(backend, manifestKey);
  const damaged = manifest === 'damaged';
  const current = damaged ? undefined : (manifest?.generation ?? null);
  // Had the lock passed on, the intent on record could be that of a writer who is still at work.
  await lock.confirm?.();

  // A writer that set out to replace a damaged manifest, and finds it so still, has committed nothing.
  const uncommitted = damaged ? intent.replacesDamage : current === intent.previousGeneration;

  // If the manifest is neither the old one nor the new, nobody knows which files matter: all stay.
  if (!damaged && current === generation) {
    const kept = new Set(manifest?.files.map((file) => file.key));
    await backend.remove(intent.previousKeys.filter((key) => !kept.has(key)));
    await auditCommit(backend, intent, manifest);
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
  // They go by whether this item exists, so it must not be written again before they are settled.
  for (const key of intent.followerKeys ?? []) await settleFollower(backend, key, manifestKey);
  await backend.remove([intentKeyOf(lockNameOf(manifestKey))]);
}

async function auditCommit(backend: Backend, intent: Intent, manifest?: Manifest): Promise<void> {
  const { actor, previousItem, manifestKey, replacesDamage } = intent;
  const existed = previousItem !== undefined || replacesDamage;
  if (!manifest && !existed) return;
  const { kind, id } = manifest ?? previousItem ?? {};
  await audit(backend, {
    ...actor,
    ...{ action: !manifest ? 'remove' : existed ? 'change' : 'create', kind, id, outcome: 'done' },
    // Only the key names the feature set or layer that a slide's share belongs to.
    detail: id !== undefined && manifestKey.startsWith(`${ITEMS_FOLDER}/`) ? undefined : manifestKey,
  });
}

/** A failure to read it is thrown, so that the intent stays for someone who can. */
async function currentManifest(backend: Backend, key: string): Promise<Manifest | 'damaged' | undefined> {
  const bytes = await backend.read(key);
  const found = bytes && manifestOrDamage(bytes, key);
  return found instanceof StoreError ? 'damaged' : found;
}

async function followLeader(backend: Backend, lock: Lock, intent: Intent): Promise<void> {
  const { manifestKey, generation, leaderKey, nextManifest } = intent;
  const isPrepared = generation === null || nextManifest !== undefined;
  if (!leaderKey || !isPrepared || (await backend.read(leaderKey))) return;
  const manifest = await currentManifest(backend, manifestKey);
  if (manifest === 'damaged' || manifest?.generation !== intent.previousGeneration) return;
  const bytes = nextManifest === undefined ? undefined : Buffer.from(nextManifest);
  if (bytes) decodeManifest(bytes, manifestKey);
  await backend.sync?.(leaderKey);
  await commit(backend, lock, manifestKey, bytes);
}

async function settleFollower(backend: Backend, key: string, leaderKey: string): Promise<void> {
  const lockName = lockNameOf(key);
  // Whoever else has the lock settles the intent first of all.
  for (const deadline = Date.now() + LOCK_WAIT_MS; Date.now() < deadline; await pauseForLock(backend)) {
    const intent = await readIntent(backend, intentKeyOf(lockName));
    if (typeof intent !== 'object' || intent.leaderKey !== leaderKey) return;
    const lock = await backend.tryLock(lockName);
    if (lock) return settleRecorded(backend, lockName, lock).finally(() => lock.release());
  }
  throw new ConflictError(`Another process is writing ${key}. Try again when it has finished.`);
}
