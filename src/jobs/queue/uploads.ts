import type { Backend } from '../../../storage/backend.js';
import { isFinished, type JobRecord } from './job.js';
import type { JobRecords } from './records.js';

/** Holds a folder `JOB.LOCK` for each upload. Until the job has a record, the lock shows that bytes still arrive. */
const FOLDER = 'state/uploads';
const WRITE_BYTES = 2 ** 20;

/** Saves bytes durably and has `submit` record their job. If either fails, nothing is left. */
export async function receiveUpload<T>(
  backend: Backend,
  jobId: string,
  bytes: AsyncIterable<Uint8Array>,
  submit: (key: string) => Promise<T>,
): Promise<T> {
  // Lock files stay for ever, so their names are used again.
  for (let number = 0; ; number++) {
    const lock = await backend.tryLock(`upload-${number}`, { local: true });
    if (!lock) continue;
    const key = `${FOLDER}/${jobId}.upload-${number}/slide`;
    try {
      await save(backend, key, bytes);
      return await submit(key);
    } catch (error) {
      await removeUpload(backend, key);
      throw error;
    } finally {
      await lock.release();
    }
  }
}

async function save(backend: Backend, key: string, bytes: AsyncIterable<Uint8Array>): Promise<void> {
  const sink = await backend.create(key);
  try {
    let pieces: Uint8Array[] = [];
    let held = 0;
    for await (const piece of bytes) {
      pieces.push(piece);
      if ((held += piece.length) < WRITE_BYTES) continue;
      await sink.write(pieces);
      [pieces, held] = [[], 0];
    }
    if (held > 0) await sink.write(pieces);
  } catch (error) {
    await sink.discard();
    throw error;
  }
  await sink.close();
}

export async function removeUpload(backend: Backend, key: string | null): Promise<void> {
  if (!key?.startsWith(`${FOLDER}/`)) return;
  // With it go the files that were unpacked beside it.
  const folder = key.split('/', FOLDER.split('/').length + 1).join('/');
  await backend.remove(await backend.list(folder));
  await backend.prune(folder);
}

/** Removes what a dead server was receiving, or had finished with. */
export async function sweepUploads(
  backend: Backend,
  records: JobRecords,
  known: readonly JobRecord[],
): Promise<void> {
  for (const key of await backend.list(FOLDER)) {
    const [, id, lockName] = /\/([0-9a-f]+)\.(upload-\d+)\//.exec(key) ?? [];
    if (!id || !lockName || known.some((record) => record.id === id && !isFinished(record))) continue;
    const lock = await backend.tryLock(lockName, { local: true });
    if (!lock) continue;
    try {
      const record = await records.read(id);
      if (!record || isFinished(record)) await removeUpload(backend, key);
    } finally {
      await lock.release();
    }
  }
}
