// Runs targets in a child process, so that whatever a case does to it becomes a fault with the case's number.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** For one case, whose input is under a megabyte. Sound ones take milliseconds. */
const BOUNDS = { cpuMs: 10_000, wallMs: 300_000, bytes: 2 ** 28 };

export class Fuzzer {
  #child;

  /** `table` is the address of a module that exports `targets`. */
  constructor(table = new URL('targets/index.js', import.meta.url), bounds = {}) {
    this.settings = { table, bounds: { ...BOUNDS, ...bounds } };
  }

  /** How one input ends: with nothing, a `refusal`, or a `fault`. */
  check(name, bytes) {
    return this.#ask({ name, bytes: Buffer.from(bytes) });
  }

  /** Tries `count` mutants of the target's seeds, or stops at `mostFaults`. */
  async fuzz(name, seed, count, mostFaults = 3) {
    const result = { faults: [], refused: 0, cpuMs: 0 };
    for (let from = 0; from < count && result.faults.length < mostFaults;) {
      const {
        fault,
        number,
        input,
        refused = 0,
        cpuMs = 0,
      } = await this.#ask({ name, seed, from, to: count });
      result.refused += refused;
      result.cpuMs += cpuMs;
      if (fault) result.faults.push({ target: name, seed, case: number, fault, input });
      from = fault ? number + 1 : count;
    }
    return result;
  }

  async close() {
    if (!this.#child) return;
    const { process: child, ended, home } = this.#child;
    this.#child = undefined;
    child.kill('SIGKILL');
    await ended;
    rmSync(home, { recursive: true, force: true });
  }

  #start() {
    const home = mkdtempSync(join(tmpdir(), 'tilehouse-fuzz-'));
    const [folder, verdictPath] = [join(home, 'cases'), join(home, 'verdict')];
    mkdirSync(folder);
    const child = fork(
      new URL('child.js', import.meta.url),
      [JSON.stringify({ ...this.settings, folder, verdictPath })],
      {
        execArgv: [],
        env: { ...process.env, TMPDIR: home, TEMP: home },
        serialization: 'advanced',
        stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      },
    );
    let said = '';
    child.stderr.on('data', (text) => (said = (said + text).slice(-1500)));
    const ended = once(child, 'close').then(([code, signal]) => {
      if (existsSync(verdictPath)) return { fault: readFileSync(verdictPath, 'utf8') };
      return { fault: code === 0 ? 'hang: its promise never settles' : `crash: ${signal ?? code} ${said}` };
    });
    return { process: child, ended, home, folder };
  }

  async #ask(job) {
    const { process: child, ended, folder } = (this.#child ??= this.#start());
    child.send(job);
    const outcome = await Promise.race([once(child, 'message').then(([message]) => message), ended]);
    if (!outcome.fault) return outcome;
    const left = readdirSync(folder).find((name) => name.startsWith('case-'));
    const input = left && readFileSync(join(folder, left));
    // Its kernels may have grown or trapped, which would hide the next fault.
    await this.close();
    return { ...outcome, input, number: Number(/^case-(\d+)/.exec(left)?.[1]) };
  }
}
