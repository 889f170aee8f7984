// Runs the tests of test/endurance at full length, or those of its files whose names hold an argument.
import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';

const seed = process.env.TILEHOUSE_TEST_SEED ?? String(randomInt(1, 2 ** 31));
console.error(`To repeat this run, set TILEHOUSE_TEST_SEED=${seed}.`);

const { status } = spawnSync(
  process.execPath,
  [process.env.npm_execpath, 'test', '--', ...process.argv.slice(2)],
  { stdio: 'inherit', env: { ...process.env, TILEHOUSE_TEST_LONG: '1', TILEHOUSE_TEST_SEED: seed } },
);
process.exit(status ?? 1);
