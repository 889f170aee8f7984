import { createReadStream } from 'node:fs';
import { mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { createInterface } from 'node:readline';
import { type Actor, currentActor } from './actor.js';
import type { Backend } from './backend.js';
import { messageOf } from './errors.js';

const AUDIT_FOLDER = 'state/audit';

/** One line of the audit log. */
export interface AuditEntry extends Actor {
  time: string;
  /** `create`, `change`, `remove`, `revoke`, `read`, or for any other request its `operationId`. */
  action: string;
  /** What was acted on: a kind of item, `token`, `link`, or for a read without `id` the `operationId`. */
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

export interface AuditSelection {
  since?: Date | undefined;
  who?: string | undefined;
  /** The id of a slide or another item, or a token's name. */
  id?: string | undefined;
}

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

/** Oldest first. */
export async function* readAuditLog(
  backend: Backend,
  { since, who, id }: AuditSelection,
): AsyncGenerator<AuditEntry> {
  const start = since?.toISOString() ?? '';
  for (const key of (await backend.list(AUDIT_FOLDER)).sort()) {
    if (!key.endsWith('.jsonl') || key < `${AUDIT_FOLDER}/${start.slice(0, 10)}`) continue;
    const input = createReadStream(await backend.localPath(key));
    try {
      for await (const line of createInterface({ input })) {
        const entry = decode(line);
        if (!entry || entry.time < start) continue;
        if (entry.who === (who ?? entry.who) && entry.id === (id ?? entry.id)) yield entry;
      }
    } finally {
      input.destroy();
    }
  }
}

/** Undefined for a line that was cut short. */
function decode(line: string): AuditEntry | undefined {
  try {
    const entry = JSON.parse(line) as AuditEntry;
    return typeof entry.time === 'string' ? entry : undefined;
  } catch {
    return undefined;
  }
}
