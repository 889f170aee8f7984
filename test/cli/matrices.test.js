import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCommand, temporaryFolder, temporaryStore } from '../support/workspace.js';

test('matrices writes balanced packed bits, and export a range of them', async () => {
  const [store, cwd] = [await temporaryStore(), temporaryFolder()];
  const run = (line) => runCommand([...line.split(' '), '--store', store.location], { cwd });
  const made = await run('matrices --size 20X10 --rate 30% --seed 3 --id set --out all.bin --json');
  expect(JSON.parse(made.stdout)).toMatchObject({ count: 60, saveRate: expect.any(Number), outBytes: 1500 });
  const bytes = readFileSync(join(cwd, 'all.bin'));
  const ones = (matrix) => [...matrix].map((byte) => byte.toString(2).replaceAll('0', '')).join('').length;
  for (let at = 0; at < 1500; at += 25) expect(ones(bytes.subarray(at, at + 25))).toBe(100);

  await run('export set some.bin --range 2:5');
  expect(readFileSync(join(cwd, 'some.bin'))).toEqual(bytes.subarray(50, 125));
  expect((await run('ls')).stdout).toMatch(/set +random, seed 3 +20 × 10 +60/);
  expect((await run('info set')).stdout).toMatch(/Save rate +0\.0/);

  const nowhere = await run('matrices --size 8x8 --rate 1 --id other --out missing/all.bin');
  expect([nowhere.code, nowhere.stderr]).toEqual([1, expect.stringContaining("folder doesn't exist")]);
  expect((await run('matrices --size 9x9 --rate 1 --id other')).code).toBe(2);
  expect(await store.matrices.list()).toHaveLength(1);
});
