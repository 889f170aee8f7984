import { open, realpath, rename, rm, stat } from 'node:fs/promises';
import { codeOf, InputError, messageOf } from '../storage/errors.js';

/** Writes a file whole or not at all, so that a failure never destroys an earlier one. Returns its size. */
export async function writeOutFile(path: string, parts: AsyncIterable<Uint8Array>): Promise<number> {
  const existing = await stat(path).catch(() => undefined);
  // A link is written through, not replaced.
  const target = existing?.isFile() ? await realpath(path) : path;
  // A pipe or device can't be swapped for a file.
  const partial = existing && !existing.isFile() ? path : `${target}.${process.pid}.partial`;
  const refuse = (error: unknown): never => {
    const cause = codeOf(error) === 'ENOENT' ? "its folder doesn't exist" : messageOf(error).split(',')[0];
    throw new InputError(`Can't write ${path}: ${cause}. Choose another path.`);
  };
  const file = await open(partial, 'w', existing?.mode).catch(refuse);
  let bytes = 0;
  try {
    for await (const part of parts) {
      await file.writeFile(part).catch(refuse);
      bytes += part.length;
    }
    await file.close();
    if (partial !== path) await rename(partial, target).catch(refuse);
    return bytes;
  } finally {
    await file.close();
    if (partial !== path) await rm(partial, { force: true });
  }
}
