import { mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { type Actor, currentActor } from './actor.js';
import type { Backend } from './backend.js';
import { messageOf } from './errors.js';

export const AUDIT_FOLDER = 'state/audit';

/** One line of the audit log. */
export interface AuditEntry extends Actor {
  time: string;
  /** `create`, `change`, `remove`, `revoke`, `run`, `read`, or for any other request its `operationId`. */
  action: string;
  /** What was acted on: a kind of item, `token`, `link`, a kind of job, or for a read without `id` the `operationId`. */
  kind?: string | undefined;
  id?: string | undefined;
  outcome: 'done' | 'failed' | 'refused';
  /** The HTTP status. */
  status?: number | undefined;
  detail?: string | undefined;
  /** Reads and refusals are summed: this many requests, from `since` until `time`. */
  count?: number | undefined;
  since?: string | undefined;
}

export type AuditEvent = Omit<AuditEntry, 'time' | keyof Actor> & Partial<Actor>;

const NEWLINE = 10;
const failing = new WeakSet<Backend>();

/**
 * Appends to the day's file, durably and in one write, so that the lines of several processes don't mingle. What is
 * recorded has happened already, so a failure is only a warning, given once until the log works again.
 */
export async function audit(backend: Backend, events: AuditEvent | AuditEvent[]): Promise<void> {
  const time = new Date().toISOString();
  const lines = [events]
    .flat()
    .map((event) => `${JSON.stringify({ time, ...(!event.who && currentActor()), ...event })}\n`);
  if (lines.length === 0) return;
  try {
    await append(await backend.localPath(`${AUDIT_FOLDER}/${time.slice(0, 10)}.jsonl`), lines.join(''));
    failing.delete(backend);
  } catch (error) {
    if (!failing.has(backend))
      process.emitWarning(`The audit log can't be written, and is losing entries: ${messageOf(error)}`);
    failing.add(backend);
  }
}

async function append(path: string, text: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const file = await open(path, 'a+');
  try {
    const { size } = await file.stat();
    const last = Buffer.of(NEWLINE);
    if (size > 0) await file.read(last, 0, 1, size - 1);
    // A line that a full disk cut short must not take the next with it.
    const bytes = Buffer.from(last[0] === NEWLINE ? text : `\n${text}`);
    const { bytesWritten } = await file.write(bytes);
    if (bytesWritten < bytes.length) throw new Error('the disk is full');
    await file.datasync();
  } finally {
    await file.close();
  }
}
