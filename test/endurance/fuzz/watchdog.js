// A thread that ends its process when a case hangs or swells, which the case's own thread could not notice.
import { writeFileSync } from 'node:fs';
import { workerData } from 'node:worker_threads';

const { turn, verdictPath, bounds } = workerData;
const usage = () => {
  const { user, system } = process.cpuUsage();
  return {
    turn: Atomics.load(turn, 0),
    cpuMs: (user + system) / 1000,
    wallMs: Date.now(),
    bytes: process.memoryUsage.rss(),
  };
};

let start = usage();
setInterval(() => {
  const now = usage();
  // An even turn is the pause between two cases.
  if (now.turn !== start.turn || now.turn % 2 === 0) start = now;
  // Processor time, so that a busy machine changes nothing. The clock is for a case that waits.
  const hangs = now.cpuMs - start.cpuMs > bounds.cpuMs || now.wallMs - start.wallMs > bounds.wallMs;
  if (!hangs && now.bytes - start.bytes <= 2 * bounds.bytes) return;
  writeFileSync(verdictPath, hangs ? 'hang: it does not end' : 'memory: the process keeps growing');
  process.kill(process.pid, 'SIGKILL');
}, 50);
