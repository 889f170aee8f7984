import type { Stats } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { inputError } from '../../../formats/input-file.js';
import { isLitter } from '../../../formats/litter.js';

/** The names under which copiers, browsers and scanners write; the last kind is rsync's. */
const TEMPORARY =
  /^~|\.(tmp|temp|part|partial|filepart|crdownload|download|copying|inprogress)(\.[a-z]\w{1,5})?$|^\.[^_].*\.\w{6}$/i;

/** A file as it was last seen. Times are this machine's, since a file server's clock may be anything. */
export interface SeenFile {
  path: string;
  bytes: number;
  stamp: string;
  isTemporary: boolean;
  firstSeenMs: number;
  changedMs: number;
}

export const stampOfStats = ({ size, mtimeMs, ctimeMs }: Stats): string => [size, mtimeMs, ctimeMs].join();

/** What one look at the watched folders shares. */
interface Look {
  /** Real paths of folders not to enter, which grow as folders are entered: links may lead in a circle. */
  passed: Set<string>;
  onUnreadable(path: string, error: Error): void;
}

/** A folder and those under it, followed by listing them: network folders send no events for others' changes. */
export class WatchedFolder {
  /** By name. */
  files = new Map<string, SeenFile>();
  subfolders = new Map<string, WatchedFolder>();
  /** Grows whenever something changes in or under the folder. */
  revision = 0;
  /** What is known of a folder is kept while it is out of reach, so that its return brings nothing new. */
  #isReadable = false;

  constructor(readonly path: string) {}

  /** Answers whether anything has changed. */
  async refresh(look: Look): Promise<boolean> {
    const names = await this.#names(look);
    this.#isReadable = names !== undefined;
    if (!names) return false;
    const allStats = await Promise.all(
      names.map((name) => stat(join(this.path, name)).catch(() => undefined)),
    );
    const now = performance.now();
    const files = new Map<string, SeenFile>();
    const subfolders = new Map<string, WatchedFolder>();
    let changed = false;
    for (const [index, name] of names.entries()) {
      const stats = allStats[index];
      const path = join(this.path, name);
      const isTemporary = TEMPORARY.test(name);
      if (stats?.isDirectory() && !isTemporary) {
        const subfolder = this.subfolders.get(name) ?? new WatchedFolder(path);
        subfolders.set(name, subfolder);
        if (await subfolder.refresh(look)) changed = true;
      } else if (stats?.isFile()) {
        const known = this.files.get(name);
        const stamp = stampOfStats(stats);
        const firstSeenMs = known?.firstSeenMs ?? now;
        if (known?.stamp !== stamp) changed = true;
        const changedMs = known?.stamp === stamp ? known.changedMs : now;
        files.set(name, { path, bytes: stats.size, stamp, isTemporary, firstSeenMs, changedMs });
      }
    }
    if (files.size !== this.files.size || subfolders.size !== this.subfolders.size) changed = true;
    this.files = files;
    this.subfolders = subfolders;
    if (changed) this.revision++;
    return changed;
  }

  /** This folder and all under it, as far as they could be read. */
  *tree(): Generator<WatchedFolder> {
    if (!this.#isReadable) return;
    yield this;
    for (const subfolder of this.subfolders.values()) yield* subfolder.tree();
  }

  /** The file at a path from this folder. */
  fileAt(path: string): SeenFile | undefined {
    const [first = '', ...rest] = path.split(/[\\/]/);
    return this.files.get(path) ?? this.subfolders.get(first)?.fileAt(rest.join('/'));
  }

  async #names(look: Look): Promise<string[] | undefined> {
    try {
      const real = await realpath(this.path);
      if (look.passed.has(real)) return undefined;
      look.passed.add(real);
      return (await readdir(this.path)).filter((name) => !isLitter(name) || TEMPORARY.test(name)).sort();
    } catch (error) {
      look.onUnreadable(this.path, inputError(this.path, error));
      return undefined;
    }
  }
}
