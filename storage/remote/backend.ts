import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Allocate, Backend, FileSink, Lock, RemoteAids } from '../backend.js';
import { cutShort, missingFile, MissingFileError, StoreError, UnreachableError } from '../errors.js';
import { LocalBackend } from '../local/backend.js';
import { MANIFESTS_FOLDER } from '../manifest.js';
import { checkKey } from '../names.js';
import { BlockingReader } from './blocking-reader.js';
import { Copies } from './copies.js';
import { Lease, type LeaseContext } from './lease.js';
import { diskCacheBytes, localFolderOf } from './local-side.js';
import { ManifestVersions } from './manifest-versions.js';
import type { ObjectStore } from './object-store.js';
import { ask, asUnavailable, putIf } from './requests.js';
import { Snapshot } from './snapshot.js';

const MACHINE_KEY = 'state/machine';

const isLocal = (key: string): boolean => /^(state|cache)(\/|$)/.test(checkKey(key));
const isManifest = (key: string): boolean => key.startsWith(`${MANIFESTS_FOLDER}/`);

/** A store in an object store. Its `cache/` and `state/` are in a folder on this machine. */
export class RemoteBackend implements Backend {
  readonly location: string;
  readonly cacheFolder: string;
  readonly remote: RemoteAids;
  readonly #local: LocalBackend;
  readonly #versions: ManifestVersions;
  readonly #copies: Copies;
  readonly #blocking: BlockingReader;
  readonly #leases: LeaseContext;

  constructor(private readonly objects: ObjectStore) {
    this.location = objects.location;
    this.#local = new LocalBackend(localFolderOf(objects));
    this.cacheFolder = this.#local.cacheFolder;
    this.#versions = new ManifestVersions(objects, this.cacheFolder);
    this.#copies = new Copies(this, join(this.cacheFolder, 'files'), diskCacheBytes());
    this.#blocking = new BlockingReader(this.location);
    const snapshot = new Snapshot(this);
    this.remote = {
      copies: this.#copies,
      snapshot,
      manifestVersions: (folder) => this.#versions.under(folder),
    };
    const announce = (isRemoval: boolean): Promise<void> =>
      snapshot.countCommit(isRemoval).finally(() => this.#versions.forgetEverywhere());
    this.#leases = { objects, announce, sightings: new Map() };
  }

  async read(key: string): Promise<Buffer | undefined> {
    if (isLocal(key)) return this.#local.read(key);
    const found = await ask(() => this.objects.get(key));
    // A commit that this process hasn't heard of may have taken the file.
    if (!found && key.includes('/')) this.#versions.forget();
    return found?.bytes;
  }

  async readRange(key: string, offset: number, length: number, allocate?: Allocate): Promise<Buffer> {
    if (isLocal(key)) return this.#local.readRange(key, offset, length, allocate);
    const bytes =
      length === 0 ? Buffer.alloc(0) : await ask(() => this.objects.getRange(key, offset, length));
    if (!bytes) {
      this.#versions.forget();
      throw missingFile(key);
    }
    if (bytes.length < length) throw cutShort(key, offset + length);
    if (!allocate) return bytes;
    const target = allocate(length);
    bytes.copy(target);
    return target;
  }

  readRangeSync(key: string, offset: number, length: number): Buffer {
    if (isLocal(key)) return this.#local.readRangeSync(key, offset, length);
    try {
      return this.#blocking.read(key, offset, length);
    } catch (error) {
      if (error instanceof MissingFileError) this.#versions.forget();
      throw error;
    }
  }

  async localPath(key: string): Promise<string> {
    if (isLocal(key)) return this.#local.localPath(key);
    throw new StoreError(`${key} is in ${this.location}, and has no path on this machine.`);
  }

  async version(key: string): Promise<string | undefined> {
    if (isLocal(key)) return this.#local.version(key);
    return isManifest(key) ? this.#versions.of(key) : (await ask(() => this.objects.stat(key)))?.version;
  }

  async list(folder: string): Promise<string[]> {
    if (isLocal(folder)) return this.#local.list(folder);
    return (await ask(() => this.objects.list(folder))).map(({ key }) => key);
  }

  async create(key: string, options?: Parameters<Backend['create']>[1]): Promise<FileSink> {
    if (isLocal(key)) return this.#local.create(key, options);
    const sink = await ask(() => this.objects.create(key));
    return {
      write: (pieces) => sink.write(pieces).catch(asUnavailable),
      close: () => sink.close().catch(asUnavailable),
      discard: () => sink.discard(),
    };
  }

  async put(key: string, bytes: Uint8Array, { ifAbsent = false } = {}): Promise<boolean> {
    if (isLocal(key)) return this.#local.put(key, bytes, { ifAbsent });
    if (!ifAbsent) return Boolean(await ask(() => this.objects.put(key, bytes)));
    if (!(await putIf(this.objects, key, bytes, null))) return false;
    // This is how a store is made, and so the moment to find a server that would let writers overwrite each other.
    if (!(await ask(() => this.objects.put(key, bytes, null)))) return true;
    await this.remove([key]);
    throw new UnreachableError(
      `${this.objects.server} ignores conditional writes, so it can't hold a store safely. Upgrade it, or use another server.`,
    );
  }

  async remove(keys: readonly string[]): Promise<void> {
    await this.#local.remove(keys.filter(isLocal));
    const remoteKeys = keys.filter((key) => !isLocal(key));
    if (remoteKeys.length > 0) await ask(() => this.objects.remove(remoteKeys));
    await this.#copies.remove(remoteKeys);
  }

  prune(folder: string, generation?: string): Promise<void> {
    return isLocal(folder) ? this.#local.prune(folder) : ask(() => this.objects.prune(folder, generation));
  }

  async tryLock(name: string, { local = false } = {}): Promise<Lock | undefined> {
    const here = await this.#local.tryLock(name);
    if (local || !here) return here;
    let lease: Lease | undefined;
    try {
      lease = await Lease.tryTake(this.#leases, name, await this.#machine());
    } finally {
      if (!lease) await here.release();
    }
    if (!lease) return undefined;
    // A writer must build on the latest commit.
    this.#versions.forget();
    return {
      confirm: () => lease.confirm(),
      commit: (key, bytes) => lease.commit(key, bytes),
      release: () => lease.release().finally(() => here.release()),
    };
  }

  async close(): Promise<void> {
    this.#copies.letGo();
    this.#blocking.close();
    this.objects.close();
    await this.#local.close();
  }

  /** The same for all processes that share this machine's lock files. */
  async #machine(): Promise<string> {
    const id = await this.#local.read(MACHINE_KEY);
    if (id) return `${hostname()} ${id.toString()}`;
    await this.#local.put(MACHINE_KEY, Buffer.from(randomUUID()), { ifAbsent: true });
    return this.#machine();
  }
}
