import { randomUUID } from 'node:crypto';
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
export class HdfsObjectStore implements ObjectStore {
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

  put(key: string, bytes: Uint8Array, expected?: string | null): Promise<string | undefined> {
    return this.#inTurn(key, bytes, expected, (own) => this.#hdfs.rename(own, this.#path(key)));
  }

  async create(key: string): Promise<FileSink> {
    return new Upload(this.#hdfs, this.#path(key));
  }

  async remove(keys: readonly string[], expected?: string): Promise<void> {
    const removeOne = (key: string): Promise<unknown> =>
      expected === undefined
        ? this.#hdfs.delete(this.#path(key))
        : this.#inTurn(key, Buffer.alloc(0), expected, (own) => this.#hdfs.rename(this.#path(key), own));
    await Promise.all(keys.map(removeOne));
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

  /**
   * HDFS has no conditional write, so writers of a key take turns. Each brings a folder with a file of its own, and
   * renames it to the turn's name, which fails while another's is there. It then compares the version, and `move`
   * renames its file to the key, or the reverse. Anyone may end a turn by deleting it, since that rename then fails.
   *
   * Answers the version of the writer's own file, or undefined if the key's version isn't `expected`.
   */
  async #inTurn(
    key: string,
    bytes: Uint8Array,
    expected: string | null | undefined,
    move: (ownFile: string) => Promise<boolean>,
  ): Promise<string | undefined> {
    const path = this.#path(key);
    const own = hiddenBeside(path);
    const turn = hiddenBeside(path, 'turn');
    const writer = randomUUID();
    let hasTurn = false;
    try {
      await this.#hdfs.create(`${own}/${writer}/file`, [bytes]);
      const written = await this.#hdfs.status(`${own}/${writer}/file`);
      hasTurn = written?.length === bytes.length && (await this.#takeTurn(own, turn));
      if (hasTurn) {
        if (expected !== undefined && expected !== ((await this.stat(key))?.version ?? null))
          return undefined;
        if (await move(`${turn}/${writer}/file`)) return versionOf(written!);
      }
      throw new TransientError(`Another writer interrupted a change of ${path} in HDFS.`);
    } finally {
      // Whatever this leaves is in nobody's way for long.
      const ignore = (): void => undefined;
      await this.#hdfs.delete(hasTurn ? `${turn}/${writer}` : own, { recursive: true }).catch(ignore);
      if (hasTurn) await this.#hdfs.delete(turn).catch(ignore);
    }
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
