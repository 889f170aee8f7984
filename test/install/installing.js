// Packs and installs a snapshot of the project as a user would, with nothing of the test run's own environment.
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { projectRoot } from '../support/outside.js';
import { temporaryFolder } from '../support/workspace.js';

const OF_THIS_RUN =
  /^(npm_(?!config_)|npm_config_(local_|global_)?prefix$|NODE_(ENV|PATH)$|PYTHONPATH$|TILEHOUSE_|VITEST|GIT_)/i;

export const userEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OF_THIS_RUN.test(name))),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
  NODE_EXTRA_CA_CERTS: process.env.TILEHOUSE_TEST_CA_CERTS,
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
};

/** Gives what the program prints, and throws that with its errors if it fails. */
export async function run(cwd, [program, ...args], env = {}) {
  const options = { cwd, env: { ...userEnv, ...env }, maxBuffer: 2 ** 26 };
  const { stdout } = await promisify(execFile)(program, args, options).catch((error) => {
    throw new Error(`${error.message}${error.stdout}`);
  });
  return stdout;
}

/** Its path has what naive code trips on: a hidden folder, spaces, and letters outside ASCII. */
export function awkwardFolder() {
  const folder = join(temporaryFolder(), '.hidden', 'Zoë’s 切片 100%');
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** A git repository of the working tree as it is now, committed or not. */
export async function snapshot() {
  const folder = temporaryFolder();
  await run(folder, ['git', 'init', '--quiet']);
  await run(folder, ['git', '--work-tree', projectRoot, 'add', '--all']);
  const settings = ['user.name=Test', 'user.email=test@localhost', 'commit.gpgsign=false'];
  await run(folder, [
    'git',
    ...settings.flatMap((each) => ['-c', each]),
    'commit',
    '--quiet',
    '-m',
    'Snapshot',
  ]);
  await run(folder, ['git', 'reset', '--quiet', '--hard']);
  return folder;
}

/**
 * Variables that offer better-sqlite3's install script the binary that this clone has, in place of a download or
 * minutes of compiling. The script still runs. If it declines the offer, it fails for want of `make`.
 */
export async function offerOwnSqlite() {
  const library = join(projectRoot, 'node_modules/better-sqlite3');
  const { version } = JSON.parse(readFileSync(join(library, 'package.json')));
  const folder = temporaryFolder();
  const name = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
  await run(folder, ['tar', '-czf', name, '-C', library, 'build/Release/better_sqlite3.node']);
  return { npm_config_better_sqlite3_local_prebuilds: folder, MAKE: 'false' };
}
