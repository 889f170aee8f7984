import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from 'vitest';
import { writeSampleScan } from '../../datasets/ptycho/sample-scan.js';
import { startCommand, temporaryFolder } from './workspace.js';

export const PATIENTLY = { timeout: 120_000, interval: 50 };

let writing;

/** A file of 196 frames. */
export function sampleScan() {
  const path = join(temporaryFolder(), 'star.npz');
  return (writing ??= writeSampleScan(path).then(() => path));
}

/** Starts `tilehouse stream`. `says` waits for a pattern on its stderr, and gives the first group. */
export function startStream(store, ...args) {
  const child = startCommand(['stream', ...args.map(String), '--store', store.location, '--json']);
  let stderr = '';
  child.stderr.on('data', (chunk) => (stderr += chunk));
  const ended = Promise.all([text(child.stdout), once(child, 'close')]).then(([stdout, [code]]) => ({
    code,
    stderr,
    info: stdout && JSON.parse(stdout),
  }));
  async function says(pattern) {
    await expect.poll(() => pattern.test(stderr) || child.exitCode !== null, PATIENTLY).toBe(true);
    expect(stderr).toMatch(pattern);
    return pattern.exec(stderr)[1];
  }
  return {
    ended,
    says,
    address: () => says(/Send messages to (\S+)\n/),
    kill: (signal) => (child.kill(signal), ended),
  };
}

/** A reconstruction's results, which are empty until it is stored. */
export const resultsOf = (store, id) =>
  store.reconstructions.info(id).then(
    (info) => info.results,
    () => ({}),
  );

export async function expectSameArrays(store, id, other, arrays) {
  for (const array of arrays) {
    const [own, wanted] = await Promise.all(
      [id, other].map((each) => store.reconstructions.read(each, { array })),
    );
    expect([array, own.shape]).toEqual([array, wanted.shape]);
    expect([array, own.values.findIndex((value, at) => value !== wanted.values[at])]).toEqual([array, -1]);
  }
}
