import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { InputError, UsageError } from '../../../storage/errors.js';
import { isLitter } from '../../formats/litter.js';

/** Files that a job's parameters may name. */
export interface JobFiles {
  /** The path to read. Throws unless the name, and all that is read along with it, is among these files. */
  resolve(name: string): Promise<string>;
  /** A message without the folder's own path, which callers need not know. */
  hide(message: string): string;
}

const stemOf = (name: string): string => name.split('.')[0]!.toLowerCase();

/** The one folder of the server from which jobs may read. */
export class ImportFolder implements JobFiles {
  /** That of a server that was given none. */
  static readonly none = new ImportFolder(undefined);

  private constructor(private readonly root: string | undefined) {}

  static async open(path: string | undefined): Promise<ImportFolder> {
    if (path === undefined) return ImportFolder.none;
    const root = await realpath(path).catch(() => undefined);
    if (root && (await stat(root)).isDirectory()) return new ImportFolder(root);
    throw new UsageError(`--import-dir must be a folder, and "${path}" is none.`);
  }

  async resolve(name: string): Promise<string> {
    if (this.root === undefined)
      throw new UsageError(
        `This server reads no files of its own, such as "${name}". Upload it, or start the server with --import-dir.`,
      );
    // Not `join`, which would cancel `link/..` where the system follows the link.
    const given = isAbsolute(name) ? name : this.root + sep + name;
    const real = await this.#inside(given);
    // One answer for both, so that it tells nothing of what exists elsewhere.
    if (!real)
      throw new UsageError(`The server's import folder holds no "${name}". Give a path inside that folder.`);
    const stats = await stat(real);
    if (stats.isDirectory()) {
      await this.#checkLinksIn(real, new Set());
      return real;
    }
    if (!stats.isFile()) throw new InputError(`${name} is neither a file nor a folder. Name one that is.`);

    // A link keeps its own name, which gives the id and the format, and by which readers find files beside it.
    const folder = await this.#inside(dirname(given));
    const path = folder ? join(folder, basename(given)) : real;
    await this.#checkLinksIn(dirname(path), new Set(), (other) => stemOf(other) === stemOf(basename(path)));
    return path;
  }

  /** Throws unless a file that a reader found by itself, such as a slide's companion, is inside too. */
  async checkFound(path: string): Promise<void> {
    if (!(await this.#inside(path))) throw this.#leadsOut(path);
  }

  hide(message: string): string {
    return this.root === undefined || this.root === sep
      ? message
      : message.replaceAll(this.root + sep, '').replaceAll(this.root, 'The import folder');
  }

  /** The real path, if there is one inside the folder. */
  async #inside(path: string): Promise<string | undefined> {
    const real = await realpath(path).catch(() => undefined);
    const way = real === undefined ? '..' : relative(this.root!, real);
    return way.split(sep)[0] === '..' || isAbsolute(way) ? undefined : real;
  }

  async #checkLinksIn(folder: string, seen: Set<string>, isRead?: (name: string) => boolean): Promise<void> {
    if (seen.has(folder)) return;
    if (!isRead) seen.add(folder);
    // A folder that can't be listed is its reader's to report.
    for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
      if (isLitter(entry.name) || isRead?.(entry.name) === false) continue;
      if (!entry.isSymbolicLink() && !entry.isDirectory()) continue;
      const real = await this.#inside(join(folder, entry.name));
      if (!real) throw this.#leadsOut(join(folder, entry.name));
      if ((await stat(real)).isDirectory()) await this.#checkLinksIn(real, seen);
    }
  }

  #leadsOut(path: string): UsageError {
    return new UsageError(
      `"${relative(this.root!, path)}" leads to nothing inside the server's import folder. Put a copy in its place.`,
    );
  }
}
