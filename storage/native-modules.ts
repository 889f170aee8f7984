// An installation can succeed and still lack a compiled part. The libraries' own errors don't say what to do.
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type Sqlite from 'better-sqlite3';
import { InstallationError, messageOf } from './errors.js';

const require = createRequire(import.meta.url);

/** Loads a library whose compiled part is an optional dependency, one for each platform. */
export function requireNative(name: string): unknown {
  try {
    return require(name) as unknown;
  } catch (cause) {
    throw new InstallationError(
      `${name} has no compiled part that loads on ${process.platform}-${process.arch}. Install Tilehouse again on ` +
        `this machine, without --omit=optional. It said: ${messageOf(cause).split('\n')[0]}`,
      { cause },
    );
  }
}

let sqlite: typeof Sqlite | undefined;

/** Its compiled part comes from an install script, and fits one major version of Node. */
export function loadSqlite(): typeof Sqlite {
  if (sqlite) return sqlite;
  const Database = require('better-sqlite3') as typeof Sqlite;
  try {
    // That part is first loaded here.
    new Database(':memory:').close();
  } catch (cause) {
    const project = resolve(require.resolve('better-sqlite3/package.json'), '../../..');
    throw new InstallationError(
      `better-sqlite3 isn't built for this Node (${process.version}): its install script didn't run, or ran under ` +
        `another Node. Run \`npm rebuild better-sqlite3 --ignore-scripts=false\` in ${project}. If npm skips the ` +
        'script, run `npm approve-scripts better-sqlite3` there first.',
      { cause },
    );
  }
  return (sqlite = Database);
}
