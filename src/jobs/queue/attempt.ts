import { setTimeout as sleep } from 'node:timers/promises';
import { actingAs, currentActor } from '../../../storage/actor.js';
import { asDiskFull, TilehouseError } from '../../../storage/errors.js';
import type { Store } from '../../store.js';
import type { ImportFolder } from './import-folder.js';
import { finished, isFinished, type JobRecord, requeued, toJobError } from './job.js';
import type { JobKind } from './kind.js';
import type { JobRecords } from './records.js';
import { TimeLeft } from './time-left.js';
import { removeUpload } from './uploads.js';
import { onAbort } from '../on-abort.js';

const REPORT_MS = 250;
/** A record is written this often even if nothing changed, for servers that can't try its lock. */
export const HEARTBEAT_MS = 10_000;

export interface QueueContext {
  store: Store;
  records: JobRecords;
  importFolder: ImportFolder;
  kinds: Readonly<Record<string, JobKind>>;
  /** Is told of failures that no caller can be told of in full. */
  onError: (error: unknown) => void;
}

/** Runs a job whose lock the caller holds, and records how it ends. If the server is `stopping`, it is queued again. */
export async function attempt(
  context: QueueContext,
  record: JobRecord,
  stopping: AbortSignal,
): Promise<void> {
  const { store, records, kinds, importFolder, onError } = context;
  const { backend } = store.storage;
  const [work, ended] = [new AbortController(), new AbortController()];
  const stop = (): void => work.abort();
  onAbort(stopping, stop);
  if (stopping.aborted) stop();

  let share: number | null = null;
  const progress = (value: number): void => {
    if (Number.isFinite(value)) share = Math.floor(Math.min(1, Math.max(0, value)) * 1e4) / 1e4;
  };
  const report = async (): Promise<void> => {
    const timeLeft = new TimeLeft();
    let writtenMs = performance.now();
    while (await sleep(REPORT_MS, true, { signal: ended.signal }).catch(() => false)) {
      if (await records.isAskedToCancel(record.id)) stop();
      const secondsLeft = share === null ? null : timeLeft.seconds(share);
      if (share === record.progress && performance.now() - writtenMs < HEARTBEAT_MS) continue;
      writtenMs = performance.now();
      await records.write((record = { ...record, progress: share, secondsLeft })).catch(onError);
    }
  };
  const reporting = report().catch(onError);

  let last: JobRecord;
  try {
    const kind = kinds[record.kind]!;
    const uploadPath = record.upload ? await backend.localPath(record.upload) : undefined;
    const jobContext = { store, jobId: record.id, importFolder, uploadPath, signal: work.signal, progress };
    const actor = { ...(record.sender ?? currentActor()), via: 'job', job: record.id } as const;
    const { result, error } = await actingAs(actor, () =>
      kind.run(kind.params.parse(record.params), jobContext),
    );
    const outcome = { result, error: error ? toJobError(error) : null, progress: 1 };
    last = finished(record, error ? 'failed' : 'succeeded', outcome);
  } catch (error) {
    if (work.signal.aborted) {
      last = (await records.isAskedToCancel(record.id)) ? finished(record, 'cancelled') : requeued(record);
    } else {
      if (!(error instanceof TilehouseError) || error.status >= 500) onError(error);
      const { name, message } = toJobError(asDiskFull(error) ?? error);
      last = finished(record, 'failed', { error: { name, message: importFolder.hide(message) } });
    }
  } finally {
    stopping.removeEventListener('abort', stop);
    ended.abort();
    await reporting;
  }

  // Removing first makes room on a full disk. But until success is recorded, a restart needs the upload.
  if (isFinished(last) && last.status !== 'succeeded') await removeUpload(backend, last.upload);
  await records.write(last);
  if (last.status === 'succeeded') await removeUpload(backend, last.upload);
}
