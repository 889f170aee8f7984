import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { makeSlide } from '../support/make-slide.js';
import { projectRoot } from '../support/outside.js';
import { temporaryFolder } from '../support/workspace.js';

test('a script that never calls close() still exits', async () => {
  const script = `
    import { openStore } from 'tilehouse';
    const store = await openStore(process.argv[1]);
    await store.ingest(process.argv[2]);
    await (await store.slide('slide.tif')).readThumbnail();
    console.log((await store.sql('SELECT max(width) AS width FROM slides')).rows[0].width);`;
  const args = ['--input-type=module', '-e', script, temporaryFolder(), await makeSlide()];
  // Idle workers stop after a minute anyway, so the limit has to be shorter.
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: projectRoot, timeout: 45_000 });
  expect(stdout).toContain('700');
});
