import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { storeState } from '../../src/doctor/store-state.js';
import { makeSlide } from '../support/make-slide.js';
import { projectRoot, pythonPath, testWith } from '../support/outside.js';
import { folderOf, runCommand, temporaryFolder, temporaryStore } from '../support/workspace.js';
import { findPythonModule } from '../../src/doctor/programs.js';

/** A machine with no other programs, where loading onnxruntime-node kills the process. */
function bareMachine(files = {}) {
  const cwd = folderOf({
    'node_modules/onnxruntime-node/index.js': "process.kill(process.pid, 'SIGKILL')",
    ...files,
  });
  return { cwd, env: { PATH: cwd, TILEHOUSE_OPENSLIDE: 'none', TILEHOUSE_MPICH: join(cwd, 'no.so') } };
}

test('doctor tells present parts from missing and broken ones, says how to get those, and makes no store', async () => {
  const machine = bareMachine();
  const { code, stdout } = await runCommand(['doctor', '--json'], machine);
  const report = JSON.parse(stdout);
  const { packages } = JSON.parse(readFileSync(join(projectRoot, 'package-lock.json'), 'utf8'));
  const advice = expect.stringMatching(/install/i);
  expect(Object.fromEntries(report.parts.map((part) => [part.name, part]))).toMatchObject({
    sharp: { status: 'present', version: packages['node_modules/sharp'].version },
    OpenSlide: { status: 'missing', advice },
    Java: { status: 'missing', advice },
    PySpark: { status: 'missing', advice },
    MPICH: { status: 'broken', problem: expect.stringContaining('no.so') },
    'onnxruntime-node': { status: 'broken', problem: expect.stringContaining('crashed'), advice },
  });
  expect([code, report.ok, report.store.exists]).toEqual([0, true, false]);
  expect(existsSync(join(machine.cwd, 'tilehouse-data'))).toBe(false);
});

test('doctor fails on a store that it cannot open, and prints why', async () => {
  const machine = bareMachine({ 'tilehouse-data/store.json': '{"formatVersion": 99}' });
  const { code, stdout } = await runCommand(['doctor'], machine);
  expect(stdout).toMatch(/PySpark +missing.*\n.*pip install pyspark[^]*Upgrade Tilehouse[^]*not ready/);
  expect(code).toBe(1);
});

test("a store's state has its layout, tokens and interrupted writes, which are left as they are", async () => {
  const store = await temporaryStore({ format: 'orc' });
  await store.ingest(await makeSlide({ width: 100, height: 80 }));
  await store.tokens.create('Ada', { scope: 'read' });
  const state = { format: 'orc', writable: true, tokens: 1, asksForTokens: true };
  expect(await storeState(store.location)).toMatchObject({ ...state, pendingRecovery: 0 });
  await store.storage.backend.put(`intents/${'0'.repeat(32)}.json`, Buffer.from('{}'));
  for (let n = 0; n < 2; n++) expect((await storeState(store.location)).pendingRecovery).toBe(1);
});

testWith('python')(
  "a Python module's version is the one that Python gives, in the first interpreter there is",
  () => {
    const version = execFileSync(pythonPath, ['-c', 'import pytest; print(pytest.__version__)'])
      .toString()
      .trim();
    const interpreters = [join(temporaryFolder(), 'python'), pythonPath];
    expect(findPythonModule('pytest', interpreters)).toMatchObject({ version });
    expect(findPythonModule('no_such_module', interpreters)).toBeUndefined();
  },
);
