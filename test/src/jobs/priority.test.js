import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { makeSlide } from '../../support/make-slide.js';
import { testWith } from '../../support/outside.js';
import { startCommand, temporaryFolder } from '../../support/workspace.js';

const onLinux = testWith('linux');
const usual = getPriority();
const lowered = Math.max(usual, 4);

const nicenessesOf = ({ pid }) =>
  new Set(readdirSync(`/proc/${pid}/task`).map((thread) => getPriority(Number(thread))));

function startWatching() {
  return startCommand(['ingest', '--watch', temporaryFolder(), '--store', join(temporaryFolder(), 'store')]);
}

onLinux('every thread of an ingest command runs at niceness 4', async () => {
  const child = startWatching();
  await once(child.stderr, 'data');
  expect(nicenessesOf(child)).toEqual(new Set([lowered]));
});

onLinux('a command that was given a lower priority keeps it', async () => {
  const child = startWatching();
  setPriority(child.pid, 19);
  await once(child.stderr, 'data');
  expect(getPriority(child.pid)).toBe(19);
});

onLinux('a server ingests an upload at niceness 4, and goes on answering at its own', async () => {
  const child = startCommand(['serve', '--store', join(temporaryFolder(), 'store'), '--port', '0', '--json']);
  const { url } = JSON.parse(await once(child.stdout, 'data'));
  expect(nicenessesOf(child)).toEqual(new Set([usual]));
  const body = readFileSync(await makeSlide());
  expect((await fetch(`${url}/v1/slides/a.tif`, { method: 'PUT', body })).status).toBe(201);
  expect(nicenessesOf(child)).toEqual(new Set([usual, lowered]));
  expect(getPriority(child.pid)).toBe(usual);
});
