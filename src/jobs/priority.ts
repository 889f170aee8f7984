// Long work runs at a lower priority, so that whoever is waiting for a tile goes first.
import { readdirSync } from 'node:fs';
import { constants, getPriority, setPriority } from 'node:os';

/** Linux gives niceness 4 two fifths of a normal share. At 10, a short query on a busy machine takes seconds. */
const BACKGROUND = process.platform === 'win32' ? constants.priority.PRIORITY_BELOW_NORMAL : 4;

/** Elsewhere only a whole process has one. */
const THREADS_HAVE_PRIORITIES = process.platform === 'linux';

function politely(act: () => void): void {
  try {
    act();
  } catch {
    // Not allowed everywhere, and only a courtesy.
  }
}

/** What is lower already stays so. What it starts later inherits the priority. */
export function lowerPriority(id: number): void {
  politely(() => {
    if (getPriority(id) < BACKGROUND) setPriority(id, BACKGROUND);
  });
}

/** Does nothing where that would take the rest of the process along. */
export function lowerThisThread(): void {
  if (THREADS_HAVE_PRIORITIES) lowerPriority(0);
}

export function lowerThisProcess(): void {
  lowerPriority(0);
  if (THREADS_HAVE_PRIORITIES)
    politely(() => readdirSync('/proc/self/task').forEach((thread) => lowerPriority(Number(thread))));
}
