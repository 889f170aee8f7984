import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { isLong, seed } from '../support/length.js';
import { Fuzzer } from './fuzz/fuzzer.js';
import { regressions } from './fuzz/regressions.js';
import { targets } from './fuzz/targets/index.js';

const LONG_FACTOR = 30;

const fuzzer = new Fuzzer();
afterAll(() => fuzzer.close());

/** The fault, with its input in a file that outlives the run. */
function kept({ input, ...fault }) {
  if (!input) return fault;
  const path = join(mkdtempSync(join(tmpdir(), 'tilehouse-fault-')), 'input');
  writeFileSync(path, input);
  return { ...fault, path };
}

test.each(Object.keys(targets))('damaged input is read, or refused on purpose: %s', async (name) => {
  const count = targets[name].cases * (isLong ? LONG_FACTOR : 1);
  const { faults, refused, cpuMs } = await fuzzer.fuzz(name, seed, count);
  if (isLong) console.log(`${name}: ${count} cases, ${refused} refused, ${Math.round(cpuMs / 1000)} s`);
  expect(faults.map(kept)).toEqual([]);
  // Otherwise the mutants all stop at one check, and test nothing behind it.
  expect(refused).toBeLessThan(count);
});

test.each(regressions.filter(({ slow }) => isLong || !slow).map((each) => [each.name, each]))(
  '%s',
  async (_, { target, input, refusal }) => {
    const outcome = await fuzzer.check(target, await input());
    expect(outcome.fault).toBeUndefined();
    expect(outcome.refusal).toEqual(refusal && expect.stringMatching(refusal));
  },
);

describe('the fuzzer', () => {
  const faulty = new Fuzzer(new URL('fuzz/targets/faulty.js', import.meta.url), {
    cpuMs: 400,
    bytes: 2 ** 25,
  });
  afterAll(() => faulty.close());

  test.each([
    ['loops', /^hang/],
    ['waits for nothing', /^hang/],
    ['dies', /^crash: SIGKILL/],
    ['allocates and lets go', /^memory/],
    ['grows a kernel', /^memory/],
    ['wraps a TypeError', /^foreign error/],
    ['names no file', /^nameless error/],
  ])('catches a parser that %s', async (name, fault) => {
    const { faults } = await faulty.fuzz(name, 7, 100, 1);
    expect(faults).toMatchObject([{ target: name, seed: 7, fault: expect.stringMatching(fault) }]);
    expect(faults[0].case).toBeGreaterThanOrEqual(0);
    expect(faults[0].input[0]).not.toBe(4);
  });
});
