import type { Backend } from '../../../storage/backend.js';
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
