import { randomBytes } from 'node:crypto';
import { currentActor } from './actor.js';
import type { Backend, Lock } from './backend.js';
import { ConflictError, DiskFullError, StoreError } from './errors.js';
import {
  commit,
  type Intent,
  INTENTS_FOLDER,
  listIntents,
  LOCK_WAIT_MS,
  lockNameOf,
  pauseForLock,
  recordIntent,
  scratchFolder,
  settle,
  settleRecorded,
} from './intents.js';
import { readLayout } from './layout.js';
import { sweepFolders, workFolder } from './local/lent-folder.js';
import { encodeManifest, isManifestKey, type Manifest, manifestOrDamage } from './manifest.js';

/** Looking for dead writers costs a remote store several requests, so a handle does it only this often. */
const REMOTE_RECOVERY_MS = 60_000;
const recoveredAtMs = new WeakMap<Backend, number>();

interface Item {
  manifestKey: string;
  id: string;
  signal?: AbortSignal;
  /** How long to wait for another writer; a minute by default. */
  waitMs?: number;
}

/** Writes the files of a generation, and gives what its manifest is to hold. */
type Produce<Details = unknown> = (
  generation: string,
) => Promise<Omit<Manifest<Details>, 'generation' | 'committedAt'>>;

/** An item that goes when another is removed, or that `produce` then writes anew. */
export interface Follower extends Item {
  folders: string[];
  produce?: Produce;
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
    produce: Produce<Details>,
    options?: { replace?: boolean },
  ): Promise<Manifest<Details>>;
  /** Removes the item and its files, and those of `folders` that end up empty. The same commit decides for `followers`. */
  remove(folders: string[], followers?: readonly Follower[]): Promise<void>;
}

/** Runs `change` as the only writer of an item, after waiting for any other and clearing up after dead ones. */
export async function withItem<T>(
  backend: Backend,
  item: Item,
  change: (writer: ItemWriter) => Promise<T>,
): Promise<T> {
  await prepareToWrite(backend);
  return withLock(backend, item, change);
}

/** Lends a folder in the store, which is cleared as a dead writer's files are. */
export async function withScratch<T>(backend: Backend, use: (folder: string) => Promise<T>): Promise<T> {
  await prepareToWrite(backend);
  // Lock files stay for ever, so their names are used again.
  for (let number = 0; ; number++) {
    const manifestKey = `loans/${number}`;
    const lock = await backend.tryLock(lockNameOf(manifestKey));
    if (!lock) continue;
    return asWriter(backend, { manifestKey, id: manifestKey }, lock, (writer) => writer.lend(use));
  }
}

async function prepareToWrite(backend: Backend): Promise<void> {
  // A newer Tilehouse may have upgraded the store since it was opened.
  await readLayout(backend);
  if (backend.remote && Date.now() - (recoveredAtMs.get(backend) ?? 0) < REMOTE_RECOVERY_MS) return;
  // What can't be cleared holds up only the writers of its own item.
  await clearUp(backend).catch(() => undefined);
}

async function withLock<T>(backend: Backend, item: Item, use: (writer: Writer) => Promise<T>): Promise<T> {
  const { id, signal, waitMs = LOCK_WAIT_MS } = item;
  for (const deadline = Date.now() + waitMs; ; await pauseForLock(backend, signal)) {
    const lock = await backend.tryLock(lockNameOf(item.manifestKey));
    if (lock) return asWriter(backend, item, lock, use);
    if (Date.now() > deadline)
      throw new ConflictError(`Another process is writing "${id}". Try again when it has finished.`);
  }
}

async function asWriter<T>(
  backend: Backend,
  item: Item,
  lock: Lock,
  use: (writer: Writer) => Promise<T>,
): Promise<T> {
  try {
    await settleRecorded(backend, lockNameOf(item.manifestKey), lock);
    // A read that fails is no damage: taken for it, a removal would not know the item's files.
    const bytes = await backend.read(item.manifestKey);
    const found = bytes && manifestOrDamage(bytes, item.manifestKey);
    const [previous, damage] = found instanceof StoreError ? [undefined, found] : [found, undefined];
    return await use(new Writer(backend, item, lock, previous, damage));
  } finally {
    await lock.release();
  }
}

const newGeneration = (): string => randomBytes(8).toString('hex');

class Writer implements ItemWriter {
  constructor(
    private readonly backend: Backend,
    private readonly item: Item,
    private readonly lock: Lock,
    readonly previous: Manifest | undefined,
    readonly damage: StoreError | undefined,
  ) {}

  async write<Details>(
    folders: string[],
    produce: Produce<Details>,
    { replace = false } = {},
  ): Promise<Manifest<Details>> {
    const { backend, lock, item } = this;
    const generation = newGeneration();
    const intent = this.#intent(generation, folders);
    if (replace && !this.previous)
      intent.previousKeys = (await Promise.all(folders.map((folder) => backend.list(folder)))).flat();
    return this.#carryOut(intent, async () => {
      const manifest = await this.#produce(generation, produce);
      await commit(backend, lock, item.manifestKey, encodeManifest(manifest));
      return manifest;
    });
  }

  remove(folders: string[], followers: readonly Follower[] = []): Promise<void> {
    const { backend, lock, item } = this;
    const intent = this.#intent(null, folders);
    if (followers.length > 0) intent.followerKeys = followers.map(({ manifestKey }) => manifestKey);
    const prepareFrom = (at: number): Promise<void> => {
      const follower = followers[at];
      if (!follower) return commit(backend, lock, item.manifestKey);
      return withLock(backend, follower, (writer) =>
        writer.#follow(item.manifestKey, follower, () => prepareFrom(at + 1)),
      );
    };
    return this.#carryOut(intent, () => prepareFrom(0));
  }

  lend<T>(use: (folder: string) => Promise<T>): Promise<T> {
    const generation = newGeneration();
    return this.#carryOut(this.#intent(generation, []), () => use(scratchFolder(generation)));
  }

  /** Gets the change ready, and lets `decide` remove the leader. Settling the intent then makes the change. */
  #follow(leaderKey: string, { folders, produce }: Follower, decide: () => Promise<void>): Promise<void> {
    const intent: Intent = { ...this.#intent(produce ? newGeneration() : null, folders), leaderKey };
    return this.#carryOut(intent, async () => {
      if (produce) {
        intent.nextManifest = encodeManifest(await this.#produce(intent.generation!, produce)).toString();
        await recordIntent(this.backend, this.lock, intent);
      }
      await decide();
    });
  }

  #intent(generation: string | null, folders: string[]): Intent {
    return {
      manifestKey: this.item.manifestKey,
      generation,
      previousGeneration: this.previous?.generation ?? null,
      replacesDamage: Boolean(this.damage),
      folders,
      previousKeys: this.previous?.files.map((file) => file.key) ?? [],
      actor: currentActor(),
      ...(this.previous && { previousItem: { kind: this.previous.kind, id: this.previous.id } }),
    };
  }

  async #produce<Details>(generation: string, produce: Produce<Details>): Promise<Manifest<Details>> {
    const { kind, id, files, details } = await produce(generation);
    this.item.signal?.throwIfAborted();
    return { kind, id, generation, committedAt: new Date().toISOString(), files, details };
  }

  /** Success and failure end as a crash does. If clearing up fails, the intent stays for the next writer. */
  async #carryOut<T>(intent: Intent, act: () => Promise<T>): Promise<T> {
    const { backend, lock } = this;
    await recordIntent(backend, lock, intent).catch((error: unknown) => {
      // Removing an item is the way out of a full disk, so it goes ahead with no record.
      const isLoneRemoval = !intent.generation && !intent.followerKeys && !intent.leaderKey;
      if (!(error instanceof DiskFullError && isLoneRemoval)) throw error;
    });
    const result = await act().catch(async (error: unknown) => {
      await settle(backend, lock, intent).catch(() => undefined);
      throw error;
    });
    await settle(backend, lock, intent, true).catch((error: unknown) => {
      // Only then does the failure leave something that a reader can see.
      if (intent.followerKeys) throw error;
    });
    return result;
  }
}

/** Clears up after every dead writer. Live ones hold their locks and are left alone. */
export async function recover(backend: Backend): Promise<void> {
  await readLayout(backend);
  await clearUp(backend);
}

async function clearUp(backend: Backend): Promise<void> {
  recoveredAtMs.set(backend, Date.now());
  const failures: unknown[] = [];
  for (const key of await backend.list(INTENTS_FOLDER)) {
    const lockName = /[0-9a-f]{32}(?=\.json)/.exec(key)?.[0];
    const lock = lockName && (await backend.tryLock(lockName));
    if (!lock) continue;
    await (isManifestKey(key) ? settleRecorded(backend, lockName, lock) : backend.remove([key]))
      .catch((error: unknown) => failures.push(error))
      .finally(() => lock.release());
  }
  await backend.removeUnfinished?.('store.json');
  await sweepFolders(workFolder(backend));
  if (failures.length > 0) throw failures[0];
}

/** The generations that writers have begun and not yet settled. */
export async function pendingGenerations(backend: Backend): Promise<string[]> {
  return (await listIntents(backend)).flatMap(({ generation, previousGeneration, previousKeys }) => [
    ...[generation ?? [], previousGeneration ?? []].flat(),
    // A manifest may name files of generations before its own.
    ...new Set(previousKeys.flatMap((key) => /[0-9a-f]{16}(?=[^/]*$)/.exec(key)?.[0] ?? [])),
  ]);
}

/** Waits until each writer that is now at work in one of the chosen folders has finished, or has been cleared up after. */
export async function awaitWriters(
  backend: Backend,
  isChosen: (folder: string) => boolean,
  signal?: AbortSignal,
): Promise<void> {
  for (const { manifestKey, folders } of await listIntents(backend)) {
    if (!folders.some(isChosen)) continue;
    const item = { manifestKey, id: manifestKey, signal, waitMs: Infinity };
    await withLock(backend, item, async () => undefined);
  }
}
