// Lets `npm start` and `npm test` run on a fresh clone: installs when the lock file is new, then builds.
import '../bin/node-version.js';
import { execSync } from 'child_process';
import { existsSync, statSync } from 'fs';

// No newer syntax than node-version.js has, or an old Node would never reach that.
const modifiedMs = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);

if (modifiedMs('node_modules/.package-lock.json') < modifiedMs('package-lock.json')) {
  console.error('Installing dependencies. This takes a few minutes, once.');
  execSync('npm ci --include=dev --no-audit --no-fund', { stdio: 'inherit' });
}
import('./build.js');
