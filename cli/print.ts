import { once } from 'node:events';
import { printable, printableDocument } from '../src/text/printable.js';

export { counted, formatCount } from '../storage/errors.js';

const safeLines = (text: string): string => `${text.split('\n').map(printable).join('\n')}\n`;

/** A command's result, for people. */
export function print(text: string): void {
  process.stdout.write(safeLines(text));
}

export function printJson(value: unknown): void {
  process.stdout.write(`${printableDocument(JSON.stringify(value, null, 2))}\n`);
}

/** A file's content, exact in a pipe. A terminal, which must be given only text, gets control characters spelled out. */
export async function printFile(parts: AsyncIterable<Uint8Array>): Promise<void> {
  const decoder = process.stdout.isTTY ? new TextDecoder() : undefined;
  for await (const part of parts) {
    const shown = decoder ? printableDocument(decoder.decode(part, { stream: true })) : part;
    if (!process.stdout.write(shown)) await once(process.stdout, 'drain');
  }
}

/** Progress, advice and errors. */
export function note(text: string): void {
  process.stderr.write(safeLines(text));
}

export const warn = (text: string): void => note(`Warning: ${text}`);

export function formatBytes(bytes: number): string {
  const power = Math.max(0, Math.min(4, Math.floor(Math.log10(bytes) / 3)));
  const value = bytes / 1000 ** power;
  return `${value.toFixed(power > 0 && value < 100 ? 1 : 0)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 90) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function alignColumns(cells: string[][]): string {
  const rows = cells.map((row) => row.map(printable));
  const widths = rows[0]!.map((_, column) =>
    rows.reduce((width, row) => Math.max(width, row[column]!.length), 0),
  );
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column]!))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** One of a batch's results, for `--json`. */
export const withPlainError = (result: { status: string; error?: Error }): object =>
  result.error ? { ...result, error: result.error.message } : result;
