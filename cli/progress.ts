import { printable } from '../src/text/printable.js';
import { formatDuration, note } from './print.js';

const BAR_CELLS = 24;

/** A bar with the time left, on stderr. Where that isn't a terminal, a line every few seconds. */
export class ProgressBar {
  readonly #startMs = performance.now();
  readonly #terminal = process.stderr.isTTY;
  #shownMs = this.#startMs;

  get elapsedSeconds(): number {
    return (performance.now() - this.#startMs) / 1000;
  }

  update(share: number, detail: string): void {
    const now = performance.now();
    if (now - this.#shownMs < (this.#terminal ? 100 : 5000) || !(share > 0)) return;
    this.#shownMs = now;
    const left = formatDuration((this.elapsedSeconds * Math.max(0, 1 - share)) / share);
    const text = `${Math.floor(share * 100)}%  ${printable(detail)}  ${left} left`;
    if (!this.#terminal) return note(text);
    const bar = '█'.repeat(Math.round(share * BAR_CELLS)).padEnd(BAR_CELLS, '░');
    process.stderr.write(`\r${`${bar} ${text}`.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  }

  /** Call before printing anything else. The next update draws the bar again. */
  clear(): void {
    if (this.#terminal) process.stderr.write('\r\x1b[K');
  }
}
