import { randomBytes } from 'node:crypto';
import type { Backend } from '../../../storage/backend.js';
import { scratchFolder } from '../../../storage/commit.js';
import { missingFile } from '../../../storage/errors.js';

/** Leaves a task's vectors, as float32 end to end, for its caller to take. */
export async function leaveVectors(
  backend: Backend,
  key: string,
  pieces: readonly Float32Array[],
): Promise<void> {
  const sink = await backend.create(key, { scratch: true });
  const bytes = pieces.map(
    ({ buffer, byteOffset, byteLength }) => new Uint8Array(buffer, byteOffset, byteLength),
  );
  await sink.write(bytes).catch(async (error: unknown) => {
    await sink.discard();
    throw error;
  });
  await sink.close();
}

export async function takeVectors(backend: Backend, key: string): Promise<Float32Array> {
  const read = await backend.read(key);
  if (!read) throw missingFile(key);
  await backend.remove([key]);
  const bytes = read.byteLength === read.buffer.byteLength ? read : new Uint8Array(read);
  return new Float32Array(bytes.buffer);
}

/** Lends a folder that no live extraction has. The next to take it clears away what a killed one left. */
export async function withScratch<T>(backend: Backend, use: (folder: string) => Promise<T>): Promise<T> {
  for (let number = 0; ; number++) {
    const name = `extraction-${number}`;
    const lock = await backend.tryLock(name);
    if (!lock) continue;
    const folder = scratchFolder(name);
    const clear = async (): Promise<void> => {
      await backend.remove(await backend.list(folder));
      await backend.prune(folder);
    };
    try {
      await clear();
      // A late upload from an earlier extraction's executor must not pass for one of this one's.
      return await use(`${folder}/${randomBytes(4).toString('hex')}`);
    } finally {
      await clear().finally(() => lock.release());
    }
  }
}
