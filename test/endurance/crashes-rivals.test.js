import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { isLong } from '../support/length.js';
import { temporaryStore } from '../support/workspace.js';
import { makeInputs } from './crashes/inputs.js';
import { contentOf } from './crashes/inspect.js';
import { expectAtRest } from './crashes/rehearsal.js';
import { lookAt, READS, storeVersion } from './crashes/versions.js';

test('while two processes replace, convert and remove one slide, every read is of one version', async () => {
  const [inputs, store] = [await makeInputs(), await temporaryStore()];
  await store.features.create('set', { dimension: 2 });
  const wholes = Object.fromEntries(Object.keys(READS).map((way) => [way, []]));
  for (const version of ['1', '2']) {
    await storeVersion(store, inputs, version);
    for (const way in READS) wholes[way].push(await lookAt(READS[way], store));
  }
  for (const way in READS) expect(wholes[way].join(), way).toMatch(/^([0-9a-f]{32}),(?!\1)[0-9a-f]{32}$/);

  const script = fileURLToPath(new URL('crashes/rival.js', import.meta.url));
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  let writing = true;
  const rivals = Promise.all(
    ['1', '2'].map((version) =>
      promisify(execFile)(process.execPath, [script, store.location, inputs, version, isLong ? 60 : 5], {
        signal: stop.signal,
      }),
    ),
  ).finally(() => (writing = false));
  const seen = [];
  const readers = Object.entries(READS).map(async ([way, read]) => {
    // The pauses leave the writers some of the machine.
    for (; writing; await sleep(/Sql|^sql/.test(way) ? 100 : 10)) seen.push([way, await lookAt(read, store)]);
  });
  const [outputs] = await Promise.all([rivals, ...readers]);
  seen.push(...outputs.flatMap(({ stdout }) => JSON.parse(stdout)));

  const absences = ['nothing', 'NotFoundError', 'ConflictError'];
  expect(seen.filter(([way, found]) => ![...wholes[way], ...absences].includes(found))).toEqual([]);
  expect(seen.map(([, found]) => found)).toEqual(expect.arrayContaining(wholes.range));
  await expectAtRest(store, await contentOf(store), 'afterwards');
  if (isLong)
    console.log(
      `${seen.length} reads, ${seen.filter(([, found]) => found === 'ConflictError').length} refused`,
    );
});
