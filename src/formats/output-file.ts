import { randomBytes } from 'node:crypto';
import { open, realpath, rm, stat } from 'node:fs/promises';
import { asDiskFull, codeOf, InputError, messageOf } from '../../storage/errors.js';
import { replaceFile } from '../../storage/replace-file.js';

export interface OutputFile {
  /** Writes at `position`, or else after the last bytes that were written without one. */
  write(bytes: Uint8Array, position?: number): Promise<void>;
  truncate(length: number): Promise<void>;
}

const CAUSES: Partial<Record<string, string>> = {
  ENOENT: "its folder doesn't exist",
  EISDIR: 'it is a folder',
  ESPIPE: 'this format needs a file, not a pipe',
};

/** Writes a file whole or not at all, so that a failure never destroys an earlier one. */
export async function withOutputFile<T>(path: string, fill: (file: OutputFile) => Promise<T>): Promise<T> {
  const existing = await stat(path).catch(() => undefined);
  // A link is written through, not replaced.
  const target = existing?.isFile() ? await realpath(path) : path;
  // A pipe or device can't be swapped for a file.
  const partial =
    existing && !existing.isFile() ? path : `${target}.${randomBytes(4).toString('hex')}.partial`;
  const refuse = (error: unknown): never => {
    const cause = CAUSES[codeOf(error) ?? ''] ?? messageOf(error).split(',')[0];
    throw asDiskFull(error, path) ?? new InputError(`Can't write ${path}: ${cause}. Choose another path.`);
  };
  const file = await open(partial, 'w', existing?.mode).catch(refuse);
  try {
    const result = await fill({
      async write(bytes, position) {
        for (let done = 0; done < bytes.length;) {
          const at = position === undefined ? null : position + done;
          done += (await file.write(bytes, done, bytes.length - done, at).catch(refuse)).bytesWritten;
        }
      },
      truncate: (length) => file.truncate(length).catch(refuse),
    });
    if (partial !== path) await file.sync().catch(refuse);
    await file.close();
    if (partial !== path) await replaceFile(partial, target).catch(refuse);
    return result;
  } finally {
    await file.close();
    if (partial !== path) await rm(partial, { force: true });
  }
}

/** The same, for bytes that come in order. Returns the file's size. */
export function writeOutFile(path: string, parts: AsyncIterable<Uint8Array>): Promise<number> {
  return withOutputFile(path, async (file) => {
    let bytes = 0;
    for await (const part of parts) {
      await file.write(part);
      bytes += part.length;
    }
    return bytes;
  });
}
