import { type FileHandle, open, stat } from 'node:fs/promises';
import type { Allocate } from '../../storage/backend.js';
import { codeOf, formatCount, InputError, messageOf } from '../../storage/errors.js';

export interface ByteRange {
  offset: number;
  length: number;
}

/** Ranges at most this far apart are read together, and what lies between them lands here. */
const SKIPPED = Buffer.allocUnsafeSlow(4096);

/** Tiles may share their bytes, as blank ones do. One call reads at most this much more than the file has. */
const MAX_SHARED_BYTES = 2 ** 27;
/** The most that a Buffer holds in Node 20. */
const MAX_READ_BYTES = 2 ** 32;

/** A system error on a file that the user handed in, as the user should read it. */
export function inputError(name: string, error: unknown): InputError {
  const causes: Record<string, string> = {
    ENOENT: 'does not exist. Check the path.',
    ENOTDIR: 'does not exist. Check the path.',
    EACCES: "can't be read: permission is denied. Check who owns it.",
  };
  return new InputError(`${name} ${causes[codeOf(error) ?? ''] ?? `can't be read: ${messageOf(error)}.`}`);
}

/** What a reader needs of a file, which bytes in memory can offer too. */
export type InputBytes = Pick<InputFile, 'name' | 'size' | 'require' | 'read'>;

/** A file from outside, whose offsets and lengths can't be trusted. */
export class InputFile {
  private constructor(
    readonly path: string,
    /** What messages call it. */
    readonly name: string,
    readonly size: number,
    private readonly handle: FileHandle,
  ) {}

  static async open(path: string, name: string): Promise<InputFile> {
    const stats = await stat(path).catch((error: unknown) => Promise.reject(inputError(name, error)));
    if (!stats.isFile()) throw new InputError(`${name} is not a regular file. Save it to disk first.`);
    if (stats.size === 0) throw new InputError(`${name} is empty. Copy it again.`);
    const handle = await open(path, 'r').catch((error: unknown) => Promise.reject(inputError(name, error)));
    return new InputFile(path, name, stats.size, handle);
  }

  /** Throws unless the file has `neededBytes`. `what` names the part that needs them. */
  require(neededBytes: number, what: string): void {
    if (neededBytes <= this.size) return;
    throw new InputError(
      `${this.name} is cut short: ${what} needs ${formatCount(neededBytes)} bytes and the file has ` +
        `${formatCount(this.size)}. Copy it again.`,
    );
  }

  async read(offset: number, length: number, what: string): Promise<Buffer> {
    this.require(offset + length, what);
    return this.readInto(Buffer.allocUnsafe(this.#held(length, what)), offset);
  }

  async readInto(buffer: Buffer, offset: number): Promise<Buffer> {
    for (let done = 0; done < buffer.length;) {
      const { bytesRead } = await this.handle
        .read(buffer, done, Math.min(buffer.length - done, 2 ** 30), offset + done)
        .catch((error: unknown) => Promise.reject(inputError(this.name, error)));
      if (bytesRead === 0)
        throw new InputError(`${this.name} shrank while it was read. Wait until it is whole.`);
      done += bytesRead;
    }
    return buffer;
  }

  /**
   * The bytes of each range, in the order asked for, each after `headroom` free bytes. Neighbours are read by one
   * call, straight into their places.
   */
  async readRanges(
    ranges: readonly ByteRange[],
    what: string,
    {
      headroom = 0,
      allocate = (bytes) => Buffer.allocUnsafe(bytes),
    }: { headroom?: number; allocate?: Allocate | undefined } = {},
  ): Promise<Buffer[]> {
    for (const { offset, length } of ranges) this.require(offset + length, what);
    const bytes = ranges.reduce((sum, { length }) => sum + length, 0);
    if (bytes > this.size + MAX_SHARED_BYTES)
      throw new InputError(`${this.name} is damaged: the parts of ${what} overlap. Copy it again.`);
    const all = allocate(this.#held(bytes + headroom * ranges.length, what));
    let end = 0;
    const parts = ranges.map(({ length }) => all.subarray(end, (end += headroom + length)));

    const runs: { offset: number; end: number; targets: Buffer[] }[] = [];
    for (const number of [...ranges.keys()].sort((a, b) => ranges[a]!.offset - ranges[b]!.offset)) {
      const { offset, length } = ranges[number]!;
      if (length === 0) continue;
      const gap = offset - (runs.at(-1)?.end ?? Infinity);
      if (gap < 0 || gap > SKIPPED.length) runs.push({ offset, end: offset, targets: [] });
      else if (gap > 0) runs.at(-1)!.targets.push(SKIPPED.subarray(0, gap));
      const run = runs.at(-1)!;
      run.targets.push(parts[number]!.subarray(headroom));
      run.end = offset + length;
    }
    await Promise.all(
      runs.map(async ({ offset, end, targets }) => {
        const read = await this.handle.readv(targets, offset).catch(() => undefined);
        if (read?.bytesRead === end - offset) return;
        // The slow way either gets the rest or says what is wrong.
        for (const target of targets) offset += (await this.readInto(target, offset)).length;
      }),
    );
    return parts;
  }

  close(): Promise<void> {
    return this.handle.close();
  }

  #held(bytes: number, what: string): number {
    if (bytes <= MAX_READ_BYTES) return bytes;
    throw new InputError(
      `${this.name} needs ${formatCount(bytes)} bytes of memory at once for ${what}, which is too many. ` +
        'Copy it again, or save it in smaller parts.',
    );
  }
}
