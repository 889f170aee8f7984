// What other platforms and versions would do, as far as it can be acted out on this one.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { replaceFile } from '../../storage/replace-file.js';
import { projectRoot, testWith } from '../support/outside.js';
import { pytest } from '../support/pytest.js';
import { folderOf } from '../support/workspace.js';

vi.mock('node:fs/promises', async (original) => {
  const files = await original();
  return { ...files, rename: vi.fn(files.rename) };
});

const { platform } = process;
const actAs = (value) => Object.defineProperty(process, 'platform', { value });
afterEach(() => actAs(platform));

test('a rename is tried again while Windows says that a file is held, and not elsewhere', async () => {
  const folder = folderOf({ new: 'new', old: 'old' });
  const refuse = (code) => rename.mockRejectedValueOnce(Object.assign(new Error(code), { code }));
  const replace = () => replaceFile(join(folder, 'new'), join(folder, 'old'));

  actAs('linux');
  refuse('EPERM');
  await expect(replace()).rejects.toThrow('EPERM');
  actAs('win32');
  refuse('ENOSPC');
  await expect(replace()).rejects.toThrow('ENOSPC');
  ['EPERM', 'EBUSY', 'EACCES'].forEach(refuse);
  await replace();
  expect(readFileSync(join(folder, 'old'), 'utf8')).toBe('new');
});

test.each([
  ['18.20.4', 1],
  ['20.9.0', 1],
  ['20.19.0', 0],
  ['22.1.0', 0],
])('on Node %s the command exits with %i', (version, code) => {
  const pretend = `data:text/javascript,Object.defineProperty(process.versions,'node',{value:'${version}'})`;
  const args = ['--import', pretend, join(projectRoot, 'bin/tilehouse.js'), '--version'];
  const { status, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  expect(status).toBe(code);
  expect(stderr.includes('needs Node.js 20.19 or later')).toBe(code === 1);
});

test("the wheel's licence is the project's", () => {
  const read = (path) => readFileSync(join(projectRoot, path), 'utf8');
  expect(read('python/LICENSE')).toBe(read('LICENSE'));
});

testWith('python')("Python reads Windows paths, and finds the script behind npm's batch file", () =>
  pytest('test_command.py'),
);
