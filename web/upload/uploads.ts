import { AccessError, ConflictError, ConnectionError, type Job, LimitError } from '../../client/index.js';
import { client } from '../client.js';
import { messageOf } from '../format.js';
import { jobs } from '../jobs/feed.js';
import { Observable } from '../observable.js';
import { refreshSession } from '../session.js';
import { adviceFor, FOLDER_ADVICE } from './advice.js';
import { sendSlide } from './send.js';

/** The browser's other connections are left for tiles and the stream of jobs. */
const SENT_AT_ONCE = 2;

export type Stage =
  | { name: 'checking' | 'waiting' | 'clash' }
  | { name: 'sending'; sentBytes: number; startMs: number; stop: AbortController }
  | { name: 'received'; job: Job }
  | { name: 'failed' | 'refused'; message: string };

export interface Upload {
  key: number;
  fileID: string;
  file: File;
  replace: boolean;
  stage: Stage;
}

export const uploads = new Observable<readonly Upload[]>([]);
let nextKey = 0;
/** The stored ids as they were last seen, by their folded form. */
let storedIds = new Map<string, string>();

/** The store takes ids that differ only in case for the same. */
const folded = (id: string): string => id.normalize('NFC').toLowerCase();

function update(key: number, change: Partial<Upload>): void {
  uploads.set(uploads.value.map((upload) => (upload.key === key ? { ...upload, ...change } : upload)));
}

export async function addFiles(files: readonly File[], folders: readonly File[] = []): Promise<void> {
  const added: Upload[] = [];
  for (const file of [...folders, ...files]) {
    const message = folders.includes(file) ? FOLDER_ADVICE : adviceFor(file, files);
    // The files of one slide need the advice once.
    if (message && added.some(({ stage }) => stage.name === 'refused' && stage.message === message)) continue;
    const stage: Stage = message ? { name: 'refused', message } : { name: 'checking' };
    added.push({ key: nextKey++, fileID: file.name, file, replace: false, stage });
  }
  uploads.set([...uploads.value, ...added]);
  await check(added.filter(({ stage }) => stage.name === 'checking'));
}

/** A browser sends a whole file before it reads the answer, so a clash has to be found beforehand. */
async function check(batch: readonly Upload[]): Promise<void> {
  if (batch.length === 0) return;
  // If this fails, the server still refuses a clash.
  const stored = await client.slides.catalog().catch(() => []);
  storedIds = new Map(stored.map(({ fileID }) => [folded(fileID), fileID]));
  for (const { key, fileID, replace } of batch)
    update(key, { stage: { name: !replace && storedIds.has(folded(fileID)) ? 'clash' : 'waiting' } });
  sendNext();
}

function sendNext(): void {
  const inStage = (name: Stage['name']): Upload[] => uploads.value.filter(({ stage }) => stage.name === name);
  for (const upload of inStage('waiting').slice(0, SENT_AT_ONCE - inStage('sending').length))
    void send(upload);
}

async function send({ key, fileID, file, replace }: Upload): Promise<void> {
  const stage = {
    name: 'sending',
    sentBytes: 0,
    startMs: performance.now(),
    stop: new AbortController(),
  } as const;
  update(key, { stage });
  try {
    const job = await sendSlide(fileID, file, { replace, signal: stage.stop.signal }, (sentBytes) =>
      update(key, { stage: { ...stage, sentBytes } }),
    );
    update(key, { stage: { name: 'received', job } });
    noteJobs(jobs.value);
  } catch (error) {
    if (error instanceof AccessError) void refreshSession();
    const isClash = error instanceof ConflictError && !replace;
    update(key, { stage: isClash ? { name: 'clash' } : { name: 'failed', message: explain(error) } });
  }
  sendNext();
}

function explain(error: unknown): string {
  if (error instanceof ConnectionError)
    return 'The upload broke off. Check the connection, and that the file is still there.';
  if (error instanceof LimitError)
    return 'The server, or a proxy in front of it, takes no file this large. Run “tilehouse ingest” on the server.';
  return messageOf(error);
}

function noteJobs(list: readonly Job[] = []): void {
  for (const { key, stage, replace } of uploads.value) {
    const job = stage.name === 'received' && list.find(({ id }) => id === stage.job.id);
    if (!job || job === stage.job) continue;
    const isClash = job.error?.name === 'ConflictError' && !replace;
    update(key, { stage: isClash ? { name: 'clash' } : { name: 'received', job } });
  }
}
jobs.subscribe(noteJobs);

export function retry(upload: Upload): void {
  update(upload.key, { stage: { name: 'checking' } });
  void check([upload]);
}

export function replaceStored({ key, fileID }: Upload): void {
  update(key, { fileID: storedIds.get(folded(fileID)) ?? fileID, replace: true, stage: { name: 'waiting' } });
  sendNext();
}

/** Stores `a.svs` as `a (2).svs`. */
export function keepBoth({ key, file }: Upload): void {
  const taken = new Set([...storedIds.keys(), ...uploads.value.map(({ fileID }) => folded(fileID))]);
  for (let number = 2; ; number++) {
    const fileID = file.name.replace(/(\.ome)?(\.[^.]*)?$/i, ` (${number})$&`);
    if (taken.has(folded(fileID))) continue;
    update(key, { fileID, stage: { name: 'waiting' } });
    return sendNext();
  }
}

/** Stops it if it is being sent. A job that it has started goes on. */
export function dismiss({ key, stage }: Upload): void {
  if (stage.name === 'sending') stage.stop.abort();
  uploads.set(uploads.value.filter((upload) => upload.key !== key));
}

const picker = Object.assign(document.createElement('input'), { type: 'file', multiple: true });
picker.onchange = () => {
  void addFiles([...picker.files!]);
  // Otherwise picking the same file again would be no change.
  picker.value = '';
};

export const pickSlides = (): void => picker.click();
