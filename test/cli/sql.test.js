import { once } from 'node:events';
import { lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { cohort, ENDLESS, FAILS_LATE } from '../src/query/cohort.js';
import { runCommand, startCommand, temporaryFolder } from '../support/workspace.js';

const { location } = await cohort();
const sql = (args, options) => runCommand(['sql', '--store', location, ...args], options);

test('sql prints a table, or one JSON value with --json', async () => {
  const query = 'SELECT fileID, width FROM slides WHERE fileID = ?';
  const args = [query, '--params', '["b.tif"]'];
  expect(await sql(args)).toMatchObject({
    code: 0,
    stdout: 'fileID  width\n------  -----\nb.tif     300\n',
    stderr: '',
  });
  expect(JSON.parse((await sql([...args, '--json'])).stdout).rows).toEqual([{ fileID: 'b.tif', width: 300 }]);
});

test.each(['utf8', 'utf16le'])(
  'a query is read from standard input in %s with a byte-order mark',
  async (encoding) => {
    const input = Buffer.from("\ufeff-- note\r\nSELECT 'µ' AS t;\r\n", encoding);
    expect((await sql(['-', '--format', 'csv'], { input })).stdout).toBe('t\r\nµ\r\n');
  },
);

test('--out takes the format from the extension, writes through a link and keeps a file private', async () => {
  const [target, link] = ['target', 'link.csv'].map((name) => join(temporaryFolder(), name));
  writeFileSync(target, 'old', { mode: 0o600 });
  symlinkSync(target, link);
  expect(await sql(['SELECT 1 AS n', '--out', link])).toMatchObject({ code: 0, stdout: '' });
  expect(readFileSync(target, 'utf8')).toBe('n\r\n1\r\n');
  expect([lstatSync(link).isSymbolicLink(), statSync(target).mode & 0o777]).toEqual([true, 0o600]);
});

test('a late error or an interruption exits with 1, and leaves an earlier file as it was', async () => {
  const failure = { code: 1, stderr: expect.stringContaining('late fault') };
  expect(await sql([FAILS_LATE, '--format', 'csv'])).toMatchObject(failure);
  const folder = temporaryFolder();
  const out = join(folder, 'out.csv');
  writeFileSync(out, 'old');
  expect(await sql([FAILS_LATE, '--out', out])).toMatchObject(failure);

  const child = startCommand(['sql', '--store', location, ENDLESS, '--out', out]);
  await vi.waitUntil(() => readdirSync(folder).length === 2, { timeout: 60_000 });
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([1, null]);
  expect([readdirSync(folder), readFileSync(out, 'utf8')]).toEqual([['out.csv'], 'old']);
});

test('a reader that stops early is no failure', async () => {
  const child = startCommand(['sql', '--store', location, 'FROM range(1000000000000000)']);
  await once(child.stdout, 'data');
  child.stdout.destroy();
  expect(await once(child, 'exit')).toEqual([0, null]);
});

test.each([
  [['FROM tile'], 1, 'Did you mean tiles?'],
  [[ENDLESS, '--sql-timeout', '0.1'], 1, 'more than 0.1 s'],
  [['SELECT 1', '--out', 'gone/out.xlsx'], 2, 'Add --format'],
  [['{"sql": "SELECT ?"}', '--params', '[1]'], 2, 'holds its own params'],
  [['SELECT 1', '--out', 'gone/out.csv'], 1, "its folder doesn't exist"],
  [['SELECT ?', '--params', 'a.tif'], 2, 'JSON list or object'],
  [['SELECT 1', '--json', '--format', 'csv'], 2, 'both want stdout'],
])('sql %j exits with %i', async (args, code, message) => {
  expect(await sql(args, { cwd: temporaryFolder() })).toMatchObject({
    code,
    stderr: expect.stringContaining(message),
  });
});
