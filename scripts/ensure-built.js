// Lets `npm start` and `npm test` run on a fresh clone: installs when the lock file is new, then builds.
import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';

const modifiedMs = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modifiedMs('node_modules/.package-lock.json') < modifiedMs('package-lock.json')) {
  console.error('Installing dependencies. This takes a minute or two, once.');
  // The `prepare` script builds.
  execSync('npm ci --include=dev --no-audit --no-fund', { stdio: 'inherit' });
} else {
  await import('./build.js');
}
