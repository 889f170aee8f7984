// Sets up the Python environment of the outside readers and the optional peers, then runs `npm test` with no skips allowed.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const windows = process.platform === 'win32';
const ownPython = process.env.TILEHOUSE_TEST_PYTHON;
const python = ownPython ?? (windows ? '.venv/Scripts/python.exe' : '.venv/bin/python');
const install = [
  '-m',
  'pip',
  'install',
  '--quiet',
  '--disable-pip-version-check',
  '--no-compile',
  '-r',
  'test/requirements.txt',
];

const succeeds = (program, args, stdio = 'ignore') => spawnSync(program, args, { stdio }).status === 0;

function fail(message) {
  console.error(message);
  process.exit(1);
}

// With no index to ask, this succeeds only if every pinned version is already there.
if (!succeeds(python, [...install, '--dry-run', '--no-index'])) {
  if (ownPython)
    fail(`${ownPython} lacks packages. Install test/requirements.txt, or unset TILEHOUSE_TEST_PYTHON.`);
  console.error('Installing test/requirements.txt into .venv. This takes a few minutes, once.');
  const hasPip = succeeds(python, ['-m', 'pip', '--version']);
  if (!hasPip && !succeeds(windows ? 'python' : 'python3', ['-m', 'venv', '.venv'], 'inherit')) {
    fail("Can't make .venv. Install Python 3.11 or later; on Debian, `apt-get install python3-venv`.");
  }
  if (!succeeds(python, install, 'inherit')) fail("Can't install test/requirements.txt; pip says why above.");
}

// Its install script only fetches libraries for GPUs.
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
