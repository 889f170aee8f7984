// Runs the cases that `fuzzer.js` asks for, and judges how each ends.
import { rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { GCProfiler, getHeapStatistics } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { MalformedError } from '#dist/src/formats/malformed.js';
import { TilehouseError } from '#dist/storage/errors.js';
import { mutate, randomOf } from './mutate.js';

const { table, folder, verdictPath, bounds } = JSON.parse(process.argv[2]);
const { targets } = await import(table);
const turn = new Int32Array(new SharedArrayBuffer(4));
new Worker(new URL('watchdog.js', import.meta.url), { workerData: { turn, verdictPath, bounds } }).unref();

/** What the engine says of a bug, which is no better for being wrapped in an error of ours. */
const ENGINE_WORDS =
  /Cannot (read|set|destructure|convert)|is not (a function|iterable)|is out of range|outside (of )?(the|buffer) bounds|Invalid (typed array|array|string) length|allocation failed|call stack size|out of bounds/;

function faultOf(error, path, { inner, nameless }) {
  const ours =
    (error instanceof TilehouseError && error.status < 500) || (inner && error instanceof MalformedError);
  if (!ours || ENGINE_WORDS.test(error.message))
    return `foreign error: ${String(error?.stack ?? error).slice(0, 700)}`;
  if (!inner && !nameless && !error.message.includes(basename(path)))
    return `nameless error: ${error.message.slice(0, 300)}`;
}

/** Memory is only freed by a collection, so its peak is just before one, or now. Untouched pages count too. */
function watchMemory() {
  const held = () => getHeapStatistics().external_memory + getHeapStatistics().used_heap_size;
  const [before, profiler] = [held(), new GCProfiler()];
  profiler.start();
  return () => {
    const peaks = profiler
      .stop()
      .statistics.map(
        ({ beforeGC: { heapStatistics } }) => heapStatistics.externalMemory + heapStatistics.usedHeapSize,
      );
    return Math.max(held(), ...peaks) - before;
  };
}

async function attempt(target, name, bytes) {
  // Should the process die, this file tells the case.
  const path = join(folder, `case-${name}${target.extension ?? ''}`);
  writeFileSync(path, bytes);
  const grown = watchMemory();
  const outcome = {};
  Atomics.add(turn, 0, 1);
  try {
    await target.run({ bytes: Buffer.from(bytes), text: target.text && bytes.toString(), path });
  } catch (error) {
    outcome.refusal = String(error?.message);
    outcome.fault = faultOf(error, path, target);
  }
  Atomics.add(turn, 0, 1);
  const taken = grown();
  if (taken > bounds.bytes) outcome.fault = `memory: it took ${Math.round(taken / 2 ** 20)} MB`;
  if (!outcome.fault) rmSync(path, { force: true });
  return outcome;
}

async function fuzz(name, { seed, from, to }) {
  const target = targets[name];
  const { wrap = (bytes) => bytes } = target;
  const seeds = (await Promise.all(await target.seeds())).map((bytes) => Buffer.from(bytes));
  // Mutants of a seed that is refused anyway would reach nothing.
  for (const [number, bytes] of from === 0 ? seeds.entries() : []) {
    const { refusal, fault = refusal } = await attempt(target, `seed${number}`, wrap(bytes));
    if (fault) return { fault: `seed ${number} is not accepted: ${fault}` };
  }
  let refused = 0;
  for (let number = from; number < to; number++) {
    const bytes = mutate(seeds, randomOf(seed, name, number), target.text);
    const { fault, refusal } = await attempt(target, number, wrap(bytes));
    if (fault) return { fault, refused };
    if (refusal !== undefined) refused++;
  }
  return { refused };
}

process.on('message', async ({ name, bytes, ...range }) => {
  // With nothing left to wait for, a promise that never settles ends the process.
  process.channel.unref();
  const start = process.cpuUsage();
  const outcome = await (bytes ? attempt(targets[name], 'given', Buffer.from(bytes)) : fuzz(name, range));
  const { user, system } = process.cpuUsage(start);
  process.channel.ref();
  process.send({ ...outcome, cpuMs: (user + system) / 1000 });
});
