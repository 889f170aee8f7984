// What an operator sees of a server: its metrics, its log and its processes.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { startCommand } from './workspace.js';

/** Each sample's value, by its name and labels as they are written. */
export function parseMetrics(text) {
  const samples = [...text.matchAll(/^([^#\n].*) (\S+)$/gm)];
  return Object.fromEntries(samples.map(([, name, value]) => [name, Number(value)]));
}

/** A connection that Node hands to a process just as that is killed is never answered, hence the time-out. */
export const metricsOf = async (url) =>
  parseMetrics(await (await fetch(`${url}/metrics`, { signal: AbortSignal.timeout(10_000) })).text());

/** Runs `tilehouse serve` on a free port. `log` gains its lines as they come; one that isn't JSON becomes `{text}`. */
export async function startServer(store, args = []) {
  const child = startCommand(['serve', '--store', store.location, '--port', '0', '--json', ...args]);
  const closed = once(child, 'close');
  const log = [];
  createInterface(child.stderr).on('line', (text) => log.push(text[0] === '{' ? JSON.parse(text) : { text }));
  const { url, error } = JSON.parse(await once(child.stdout, 'data'));
  if (error) throw new Error(error);
  return { url, child, log, closed };
}

/** The resident memory of a process and all its descendants. */
export async function residentBytes(pid) {
  const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pid=', '-o', 'ppid=', '-o', 'rss=']);
  const rows = [...stdout.matchAll(/(\d+) +(\d+) +(\d+)/g)].map((row) => row.slice(1).map(Number));
  const family = new Set([pid]);
  for (const member of family) for (const [child, parent] of rows) if (parent === member) family.add(child);
  return rows.reduce((sum, [each, , kilobytes]) => sum + (family.has(each) ? 1024 * kilobytes : 0), 0);
}
