// The processes and scratch folder of one running service.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const host = '127.0.0.1';
const startTimeoutMs = 240_000;

// Each program leads a process group with this shell, which kills the group when its input closes. So nothing
// outlives the process that started it, however that ends, and Spark's executors go with their worker.
const tether = 'exec 3<&0; (read -r _ <&3; kill -KILL 0) & exec "$@" </dev/null 3<&-';

/** `preferred` if it is free, or else any free port. */
export async function freePort(preferred = 0) {
  const server = createServer().listen(preferred, host);
  try {
    await once(server, 'listening');
  } catch (error) {
    if (!preferred) throw error;
    return freePort();
  }
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/**
 * Calls `start({ folder, run })`, and adds `folder` and `stop()` to what that gives.
 * `run(name, command, args, env)` starts a program, whose output goes to `name.log` in the folder.
 */
export async function startService(service, start) {
  const folder = mkdtempSync(join(tmpdir(), `tilehouse-${service}-`));
  const programs = [];

  function run(name, command, args, env = {}) {
    const logPath = join(folder, `${name}.log`);
    const output = openSync(logPath, 'w');
    const child = spawn('sh', ['-c', tether, 'sh', command, ...args], {
      cwd: folder,
      detached: true,
      env: { ...process.env, ...env },
      stdio: ['pipe', output, output],
    });
    closeSync(output);
    const log = () => readFileSync(logPath, 'utf8');
    const failure = (what) => new Error(`${service}: ${name} ${what}. Its log ends:\n${log().slice(-3000)}`);
    const exited = once(child, 'exit');
    const program = {
      pid: child.pid,
      log,
      failure,
      exited,
      /** Waits until the log matches `pattern`, and gives the match. */
      async says(pattern) {
        for (const deadline = Date.now() + startTimeoutMs; Date.now() < deadline; await sleep(100)) {
          const ended = child.exitCode !== null || child.signalCode !== null;
          const match = pattern.exec(log());
          if (match) return match;
          if (ended) throw failure('ended before it was ready');
        }
        throw failure(`was not ready after ${startTimeoutMs / 1000} s`);
      },
      async kill() {
        child.stdin.destroy();
        await exited;
      },
    };
    programs.push(program);
    return program;
  }

  async function stop() {
    await Promise.all(programs.map((program) => program.kill()));
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }

  try {
    return { ...(await start({ folder, run })), folder, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
