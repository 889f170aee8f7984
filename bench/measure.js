// What every benchmark shares: running things in turn, and summing up.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

export { seededRandom } from '#dist/indexer/seeded-random.js';

export const projectPath = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
export const tilehouse = [process.execPath, projectPath('bin/tilehouse.js')];
export const peerCommand = (name) => [
  projectPath('.venv/bin/python'),
  projectPath(`bench/peers/${name}_peer.py`),
];

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** The median, with the lowest and highest beside it. */
export function spread(values, unit) {
  const show = (value) => Number(value.toPrecision(3)).toLocaleString('en-US');
  return `${show(median(values))} ${unit} (${show(Math.min(...values))}–${show(Math.max(...values))})`;
}

/** The ratio of two medians. */
export const times = (above, below) =>
  `${Number((median(above) / median(below)).toPrecision(3)).toLocaleString('en-US')}×`;

export async function msOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Measures each contender once to warm up, then `rounds` times in turn, so that all meet the same conditions. */
export async function interleaved(rounds, contenders) {
  const results = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = -1; round < rounds; round++) {
    for (const [name, measure] of Object.entries(contenders)) {
      const value = await measure();
      if (round >= 0) results[name].push(value);
    }
  }
  return results;
}

/** Runs a command to its end. Throws if it fails. */
export function run([program, ...args], options = {}) {
  const start = performance.now();
  const { status, stdout, stderr, error } = spawnSync(program, args, { encoding: 'utf8', ...options });
  if (error?.code === 'ENOENT') throw new Error(`This benchmark needs ${program}. See docs/performance.md.`);
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${stderr}`);
  return { seconds: (performance.now() - start) / 1000, stdout, stderr };
}

/** The same, with the peak memory of the largest of its processes. */
export function runWithMemory(command) {
  const { seconds, stderr } = run(['time', '-f', '%M', ...command]);
  return { seconds, megabytes: (Number(stderr.trim().split('\n').at(-1)) * 1024) / 1e6 };
}

/** Takes a file, or those in a folder, out of the page cache. */
export function evict(path) {
  run(['sync']);
  run(['find', path, '-type', 'f', '-exec', 'dd', 'if={}', 'iflag=nocache', 'count=0', 'status=none', ';']);
}

/** Brings them in. Some virtual machines drop idle pages within seconds. */
export const warm = (path) => run(['sh', '-c', 'find "$0" -type f -exec cat {} + > /dev/null', path]);

export const onCore = (core, command) => ['taskset', '-c', String(core), ...command];

/** Runs `use` while a program runs. */
export async function whileRunning([program, ...args], use) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  try {
    return await use(child);
  } finally {
    child.kill();
    await exited;
  }
}

/** Runs `use` with the address of a server on the store. `place` may pin the server to a core, or add flags. */
export function whileServing(store, use, place = (command) => command) {
  return whileRunning(
    place([...tilehouse, 'serve', '--store', store, '--port', '0', '--log-level', 'warn']),
    async (child) => {
      const [line] = await once(createInterface(child.stdout), 'line');
      return use(/http:\S+$/.exec(line)[0], child);
    },
  );
}
