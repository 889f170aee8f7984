// The Python environment of the tests and of `npm run services`.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const projectRoot = fileURLToPath(new URL('..', import.meta.url));
const windows = process.platform === 'win32';
const ownPython = process.env.TILEHOUSE_TEST_PYTHON;

export const pythonPath =
  ownPython ?? join(projectRoot, '.venv', windows ? 'Scripts/python.exe' : 'bin/python');

const succeeds = (program, args, stdio = 'ignore') =>
  spawnSync(program, args, { stdio, cwd: projectRoot }).status === 0;

/** Installs test/requirements.txt, or only the package `name` at its version there, unless that has been done. */
export function installVenv(name) {
  const install = [
    ...['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', '--no-compile'],
    ...(name ? [name, '-c'] : ['-r']),
    'test/requirements.txt',
  ];
  const what = name ?? 'test/requirements.txt';
  // With no index to ask, this succeeds only if every pinned version is already there.
  if (succeeds(pythonPath, [...install, '--dry-run', '--no-index'])) return;
  if (ownPython)
    throw new Error(`${ownPython} lacks packages. Install ${what}, or unset TILEHOUSE_TEST_PYTHON.`);
  console.error(`Installing ${what} into .venv. This takes a few minutes, once.`);
  const hasPip = succeeds(pythonPath, ['-m', 'pip', '--version']);
  if (!hasPip && !succeeds(windows ? 'python' : 'python3', ['-m', 'venv', '.venv'], 'inherit')) {
    throw new Error(
      "Can't make .venv. Install Python 3.11 or later; on Debian, `apt-get install python3-venv`.",
    );
  }
  if (!succeeds(pythonPath, install, 'inherit'))
    throw new Error(`Can't install ${what}; pip says why above.`);
}
