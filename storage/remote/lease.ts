import { randomUUID } from 'node:crypto';
import type { Lock } from '../backend.js';
import { ConflictError } from '../errors.js';
import type { ObjectStore, StoredObject } from './object-store.js';
import { ask, putIf } from './requests.js';

/** A lock that hasn't been renewed for this long may be taken. Safety doesn't rest on it, only progress. */
const LEASE_MS = 20_000;
const RENEW_MS = 4000;

/** A change of a manifest that has been decided. */
interface Decision {
  key: string;
  /** The version that it replaces, or null if there is none. */
  expected: string | null;
  /** The new manifest, or null to remove it. */
  text: string | null;
}

interface LockRecord {
  /** The holder's machine; absent if the lock is free. */
  holder?: string;
  decision?: Decision | undefined;
}

export interface LeaseContext {
  objects: ObjectStore;
  /** Tells readers that a manifest has changed. */
  announce(isRemoval: boolean): Promise<void>;
  /** When this process first saw each lock's present version, for servers that don't tell an object's age. */
  sightings: Map<string, { version: string; atMs: number }>;
}

/**
 * A lock in an object store: a record that its holder keeps renewing, by conditional put.
 *
 * A holder may be paused at any point, and wake after another has taken over. So a commit is first written into the
 * record, which fails if the lock is lost, and whoever takes over carries out a decision found there before anything
 * else. The sleeper's own put is then refused, since the manifest is no longer the one that it expects.
 */
export class Lease implements Lock {
  #record: LockRecord;
  #version: string | null;
  #isLost = false;
  #turn: Promise<unknown> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;

  private constructor(
    private readonly context: LeaseContext,
    private readonly key: string,
    holder: string,
    found: StoredObject | undefined,
  ) {
    this.#record = { holder, decision: recordIn(found).decision };
    this.#version = found?.version ?? null;
  }

  /** The caller holds this machine's lock of the same name, so a record that names `machine` is a dead holder's. */
  static async tryTake(context: LeaseContext, name: string, machine: string): Promise<Lease | undefined> {
    const key = `locks/${name}`;
    const found = await ask(() => context.objects.get(key));
    const { holder, decision } = recordIn(found);
    if (found && holder && holder !== machine && ageOf(context, key, found) < LEASE_MS) return undefined;
    context.sightings.delete(key);
    const lease = new Lease(context, key, machine, found);
    if (!(await lease.#write())) return undefined;
    lease.#timer = setInterval(() => void lease.#write().catch(() => undefined), RENEW_MS).unref();
    try {
      if (decision) await lease.#carryOut(decision);
    } catch (error) {
      await lease.release();
      throw error;
    }
    return lease;
  }

  async confirm(): Promise<void> {
    // While a decision is open, nobody knows which files will matter.
    if (this.#record.decision || !(await this.#write())) throw this.#lost();
  }

  async commit(key: string, bytes: Buffer | undefined): Promise<void> {
    const expected = (await ask(() => this.context.objects.stat(key)))?.version ?? null;
    const decision = { key, expected, text: bytes?.toString() ?? null };
    this.#record.decision = decision;
    if (!(await this.#write()) || !(await this.#carryOut(decision))) throw this.#lost();
  }

  async release(): Promise<void> {
    clearInterval(this.#timer);
    this.#record = { decision: this.#record.decision };
    // If this fails, the lease runs out.
    await this.#write().catch(() => undefined);
    this.#isLost = true;
  }

  /** Answers whether the manifest is as decided. */
  async #carryOut({ key, expected, text }: Decision): Promise<boolean> {
    const { objects } = this.context;
    let isDone = true;
    if (text !== null) {
      isDone =
        Boolean(await putIf(objects, key, Buffer.from(text), expected)) ||
        (await ask(() => objects.get(key)))?.bytes.toString() === text;
    } else if (expected) {
      await ask(async () => {
        // Not every server honours the condition of a removal.
        if ((await objects.stat(key))?.version === expected) await objects.remove([key], expected);
      });
    }
    await this.context.announce(text === null);
    this.#record.decision = undefined;
    return isDone;
  }

  /** Writes the record as it is when its turn comes. False if another has taken the lock. */
  #write(): Promise<boolean> {
    const { objects } = this.context;
    const writing = this.#turn.then(async () => {
      if (this.#isLost) return false;
      // An ETag is a hash of the content, so no two writings may be alike.
      const bytes = Buffer.from(JSON.stringify({ ...this.#record, nonce: randomUUID() }));
      const version = await putIf(objects, this.key, bytes, this.#version);
      if (version) this.#version = version;
      else this.#isLost = true;
      return !this.#isLost;
    });
    this.#turn = writing.catch(() => undefined);
    return writing;
  }

  #lost(): ConflictError {
    return new ConflictError(
      `This process lost its lock in ${this.context.objects.location}: it was paused or cut off, and another writer ` +
        'may have taken over. Run the command again.',
    );
  }
}

function recordIn(found: StoredObject | undefined): LockRecord {
  try {
    return (JSON.parse(String(found?.bytes)) as LockRecord | null) ?? {};
  } catch {
    // A store that was copied from a folder has empty lock files.
    return {};
  }
}

function ageOf({ sightings }: LeaseContext, key: string, { version, ageMs }: StoredObject): number {
  if (sightings.get(key)?.version !== version) sightings.set(key, { version, atMs: performance.now() });
  return Math.max(ageMs ?? 0, performance.now() - sightings.get(key)!.atMs);
}
