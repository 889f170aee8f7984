import { posix } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FileSink } from '../backend.js';
import type { ObjectEntry, ObjectStore, StoredObject } from '../remote/object-store.js';
import { TransientError } from '../remote/retry.js';
import { hdfsAddress } from './address.js';
import { hiddenBeside, isHidden, Upload } from './upload.js';
import { type FileStatus, WebHdfs } from './webhdfs.js';

/** How long a put waits for another's turn before it ends that turn. */
const PATIENCE_MS = 2000;

const versionOf = ({ fileId, modificationTime, length }: FileStatus): string =>
  [fileId, modificationTime, length].join('-');

/** A folder of HDFS as an object store. Files appear whole because they are written aside, and renamed. */
export class HdfsStore implements ObjectStore {
  readonly location: string;
  readonly server: string;
  readonly #root: string;
  readonly #hdfs: WebHdfs;

  constructor(location: string, env?: NodeJS.ProcessEnv) {
    const address = hdfsAddress(location, env);
    this.location = address.location;
    this.server = address.origins.toSorted().join();
    this.#root = address.root;
    this.#hdfs = new WebHdfs(address);
  }

  async get(key: string): Promise<StoredObject | undefined> {
    const path = this.#path(key);
    // A read doesn't say which version it gave, so the version must be the same before and after.
    for (let before = await this.#hdfs.status(path); before?.type === 'FILE';) {
      const bytes = await this.#hdfs.open(path);
      const after = await this.#hdfs.status(path);
      if (bytes && after && versionOf(after) === versionOf(before))
        return { bytes, version: versionOf(after), ageMs: after.ageMs };
      before = after;
    }
    return undefined;
  }

  async getRange(key: string, offset: number, length: number): Promise<Buffer | undefined> {
    if (length === 0) return (await this.stat(key)) && Buffer.alloc(0);
    return this.#hdfs.open(this.#path(key), { offset, length });
  }

  async stat(key: string): Promise<ObjectEntry | undefined> {
    const status = await this.#hdfs.status(this.#path(key));
    return status?.type === 'FILE' ? { key, bytes: status.length, version: versionOf(status) } : undefined;
  }

  async list(folder: string): Promise<ObjectEntry[]> {
    const children = await this.#hdfs.children(this.#path(folder));
    const entries = children
      .filter(({ pathSuffix }) => !isHidden(pathSuffix))
      .map(async (child) => {
        const key = posix.join(folder, child.pathSuffix);
        return child.type === 'DIRECTORY'
          ? this.list(key)
          : [{ key, bytes: child.length, version: versionOf(child) }];
      });
    return (await Promise.all(entries)).flat();
  }

  /**
   * HDFS has no conditional write, so writers of a key take turns. Each brings its file in a folder of its own, and
   * renames that to the turn's name, which fails while another's file is there. It then compares the version, and
   * renames its file out of the turn. Anyone may end a turn by deleting it: its holder then has no file to rename.
   */
  async put(key: string, bytes: Uint8Array, expected?: string | null): Promise<string | undefined> {
    const path = this.#path(key);
    const own = hiddenBeside(path);
    const turn = hiddenBeside(path, 'turn');
    const name = posix.basename(own);
    const interrupted = () =>
      new TransientError(`Another writer interrupted the writing of ${path} in HDFS.`);
    let hasTurn = false;
    let isPlaced = false;
    try {
      await this.#hdfs.create(`${own}/${name}`, [bytes]);
      const written = await this.#hdfs.status(`${own}/${name}`);
      hasTurn = written?.length === bytes.length && (await this.#takeTurn(own, turn));
      if (!hasTurn) throw interrupted();
      if (expected !== undefined && expected !== ((await this.stat(key))?.version ?? null)) return undefined;
      isPlaced = await this.#hdfs.rename(`${turn}/${name}`, path);
      if (!isPlaced) throw interrupted();
      return versionOf(written!);
    } finally {
      // Whatever this leaves is in nobody's way for long.
      const ignore = () => undefined;
      if (hasTurn && !isPlaced) await this.#hdfs.delete(`${turn}/${name}`).catch(ignore);
      await this.#hdfs.delete(hasTurn ? turn : own, { recursive: !hasTurn }).catch(ignore);
    }
  }

  async create(key: string): Promise<FileSink> {
    return new Upload(this.#hdfs, this.#path(key));
  }

  async remove(keys: readonly string[]): Promise<void> {
    await Promise.all(keys.map((key) => this.#hdfs.delete(this.#path(key))));
  }

  async prune(folder: string, generation?: string): Promise<void> {
    const children = await this.#hdfs.children(this.#path(folder));
    await Promise.all(
      children.map(async ({ pathSuffix, type }) => {
        const key = posix.join(folder, pathSuffix);
        if (isHidden(pathSuffix) && generation && key.includes(generation))
          await this.#hdfs.delete(this.#path(key), { recursive: true });
        else if (type === 'DIRECTORY' && !isHidden(pathSuffix)) await this.prune(key, generation);
      }),
    );
    // Deleting a path that turns out to be a file would lose it.
    if (folder && (await this.#hdfs.status(this.#path(folder)))?.type === 'DIRECTORY')
      await this.#hdfs.delete(this.#path(folder));
  }

  close(): void {
    this.#hdfs.close();
  }

  /** False if the folder `own` has gone. */
  async #takeTurn(own: string, turn: string): Promise<boolean> {
    let holder: { fileId: number | undefined; sinceMs: number } | undefined;
    while (!(await this.#hdfs.rename(own, turn))) {
      if (!(await this.#hdfs.status(own))) return false;
      const fileId = (await this.#hdfs.status(turn))?.fileId;
      if (!holder || holder.fileId !== fileId) holder = { fileId, sinceMs: performance.now() };
      if (performance.now() - holder.sinceMs > PATIENCE_MS)
        await this.#hdfs.delete(turn, { recursive: true });
      else await sleep(10 + 40 * Math.random());
    }
    return true;
  }

  #path(key: string): string {
    return key ? `${this.#root}/${key}` : this.#root;
  }
}
