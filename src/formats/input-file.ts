import { type FileHandle, open, stat } from 'node:fs/promises';
import { codeOf, formatCount, InputError, messageOf } from '../../storage/errors.js';

export interface ByteRange {
  offset: number;
  length: number;
}

/** Ranges at most this far apart are read together. */
const MAX_GAP_BYTES = 4096;

/** A system error on a file that the user handed in, as the user should read it. */
export function inputError(name: string, error: unknown): InputError {
  const causes: Record<string, string> = {
    ENOENT: 'does not exist. Check the path.',
    ENOTDIR: 'does not exist. Check the path.',
    EACCES: "can't be read: permission is denied. Check who owns it.",
  };
  return new InputError(`${name} ${causes[codeOf(error) ?? ''] ?? `can't be read: ${messageOf(error)}.`}`);
}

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
    return this.readInto(Buffer.allocUnsafe(length), offset);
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

  /** The bytes of each range, in the order asked for, with one read for each run of neighbours. */
  async readRanges(ranges: readonly ByteRange[], what: string): Promise<Buffer[]> {
    const runs: (ByteRange & { members: number[] })[] = [];
    for (const number of [...ranges.keys()].sort((a, b) => ranges[a]!.offset - ranges[b]!.offset)) {
      const { offset, length } = ranges[number]!;
      const run = runs.at(-1);
      if (run && offset <= run.offset + run.length + MAX_GAP_BYTES) {
        run.length = Math.max(run.length, offset + length - run.offset);
        run.members.push(number);
      } else runs.push({ offset, length, members: [number] });
    }
    const parts = new Array<Buffer>(ranges.length);
    await Promise.all(
      runs.map(async (run) => {
        const bytes = await this.read(run.offset, run.length, what);
        for (const number of run.members) {
          const { offset, length } = ranges[number]!;
          parts[number] = bytes.subarray(offset - run.offset, offset - run.offset + length);
        }
      }),
    );
    return parts;
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}
