// Sets up the outside readers, the services and the optional peers, then runs `npm test` with no skips allowed.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { services } from './services/index.js';
import { installVenv } from './venv.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const succeeds = (program, args, stdio = 'ignore') => spawnSync(program, args, { stdio }).status === 0;

function fail(message) {
  console.error(message);
  process.exit(1);
}

try {
  installVenv();
  for (const service of Object.values(services)) service.fetch();
} catch (error) {
  fail(error.message);
}

// onnxruntime-node's install script only fetches libraries for GPUs.
const optional = ['--prefix', 'test/optional'];
const npm = (args, stdio) =>
  succeeds(process.execPath, [process.env.npm_execpath, ...args, ...optional], stdio);
const installOptional = ['install', '--ignore-scripts', '--no-package-lock', '--no-audit', '--no-fund'];
if (!npm(['ls']) && !npm(installOptional, 'inherit'))
  fail("Can't install test/optional; npm says why above.");

const { status } = spawnSync(
  process.execPath,
  [process.env.npm_execpath, 'test', '--', ...process.argv.slice(2)],
  {
    stdio: 'inherit',
    env: { ...process.env, TILEHOUSE_TEST_ALL: '1' },
  },
);
process.exit(status ?? 1);
