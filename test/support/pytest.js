import { execFile } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { projectRoot, pythonPath } from './outside.js';

/** Runs a file of test/python/ against python/ and the built command. Throws unless every test passes. */
export async function pytest(file, env = {}) {
  const args = ['-m', 'pytest', '-q', '-p', 'no:cacheprovider', join(projectRoot, 'test/python', file)];
  const { stdout } = await promisify(execFile)(pythonPath, args, {
    env: {
      ...process.env,
      PYTHONPATH: [join(projectRoot, 'python'), join(projectRoot, 'test/python')].join(delimiter),
      TILEHOUSE_COMMAND: join(projectRoot, 'dist/cli/main.js'),
      ...env,
    },
  }).catch((error) => {
    throw new Error(`${error.stdout}${error.stderr}`);
  });
  if (/\d+ (skipped|xfailed)/.test(stdout)) throw new Error(`No Python test may skip.\n${stdout}`);
}
