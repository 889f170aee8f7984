import { randomUUID } from 'node:crypto';
import { mkdirSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { LRUCache } from 'lru-cache';
import { isManifestKey } from '../manifest.js';
import type { ObjectStore } from './object-store.js';
import { ask } from './requests.js';

export const CHANGES_KEY = 'changes.json';
/** After this long, `changes.json` is looked at again beside a request; after twice as long, before it. */
const LOOK_MS = 1000;
/** For changes that nobody announced, such as a restored backup. */
const TRUST_MS = 600_000;

/** What has been learned since the last known commit. */
class Knowledge {
  readonly id = randomUUID();
  readonly sinceMs = performance.now();
  readonly versions = new LRUCache<string, Promise<string | undefined>>({
    maxSize: 2 ** 25,
    sizeCalculation: (_version, key) => key.length + 100,
  });
  readonly listings = new Map<string, Promise<Map<string, string>>>();
}

/**
 * The manifests' versions, without a request for each look. Every commit rewrites `changes.json`, and what is known
 * holds while that stays the same. Commits from this machine also replace a local file, and so show at once.
 */
export class ManifestVersions {
  #known = new Knowledge();
  readonly #signalPath: string;
  #signal = '';
  #changesVersion: string | undefined;
  #lookedMs = -Infinity;
  #looking: Promise<void> | undefined;

  constructor(
    private readonly objects: ObjectStore,
    private readonly cacheFolder: string,
  ) {
    this.#signalPath = join(cacheFolder, 'committed');
  }

  /** For a folder, a value that changes with every commit. */
  async of(key: string): Promise<string | undefined> {
    const { id, versions, listings } = await this.#current();
    if (!isManifestKey(key)) return id;
    for (let folder = posix.dirname(key); folder !== '.'; folder = posix.dirname(folder)) {
      const listing = listings.get(folder);
      if (listing) return (await listing).get(key);
    }
    return remembered(versions, key, async () => (await ask(() => this.objects.stat(key)))?.version);
  }

  async under(folder: string): Promise<Map<string, string>> {
    return remembered((await this.#current()).listings, folder, async () => {
      const entries = await ask(() => this.objects.list(folder));
      return new Map(
        entries.filter(({ key }) => isManifestKey(key)).map(({ key, version }) => [key, version]),
      );
    });
  }

  forget(): void {
    this.#known = new Knowledge();
  }

  /** Makes every process on this machine forget. */
  forgetEverywhere(): void {
    this.forget();
    const temporary = `${this.#signalPath}.${randomUUID()}`;
    try {
      mkdirSync(this.cacheFolder, { recursive: true });
      writeFileSync(temporary, '');
      renameSync(temporary, this.#signalPath);
    } catch {
      // The others then learn of it as other machines do.
    }
  }

  async #current(): Promise<Knowledge> {
    const ageMs = performance.now() - this.#lookedMs;
    if (ageMs > 2 * LOOK_MS) await this.#look();
    else if (ageMs > LOOK_MS) this.#look().catch(() => undefined);
    const signal = this.#readSignal();
    if (signal !== this.#signal || performance.now() > this.#known.sinceMs + TRUST_MS) this.forget();
    this.#signal = signal;
    return this.#known;
  }

  #readSignal(): string {
    try {
      const stats = statSync(this.#signalPath, { throwIfNoEntry: false });
      return stats ? `${stats.ino}-${stats.ctimeMs}` : '';
    } catch {
      return '';
    }
  }

  #look(): Promise<void> {
    const startMs = performance.now();
    return (this.#looking ??= ask(() => this.objects.stat(CHANGES_KEY))
      .then((entry) => {
        if (entry?.version !== this.#changesVersion) this.forget();
        this.#changesVersion = entry?.version;
        this.#lookedMs = startMs;
      })
      .finally(() => (this.#looking = undefined)));
  }
}

interface Memory<T> {
  get(key: string): T | undefined;
  set(key: string, value: T): unknown;
  delete(key: string): unknown;
}

/** Failures aren't remembered. */
function remembered<T>(memory: Memory<Promise<T>>, key: string, find: () => Promise<T>): Promise<T> {
  let found = memory.get(key);
  if (!found) {
    memory.set(key, (found = find()));
    found.catch(() => memory.delete(key));
  }
  return found;
}
