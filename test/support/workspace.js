// Temporary folders, stores, servers and commands, all gone when the test file ends.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { afterAll } from 'vitest';
import { openStore } from '../../src/index.js';
import { projectRoot } from './outside.js';

const cleanups = [];
afterAll(async () => {
  for (const cleanup of cleanups.reverse()) await cleanup();
});

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'tilehouse-test-'));
  cleanups.push(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A temporary folder that holds these files, by their paths in it. */
export function folderOf(files) {
  const folder = temporaryFolder();
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  return folder;
}

/** A new store, or with `location` another handle on one. */
export async function temporaryStore({ location = join(temporaryFolder(), 'store'), ...options } = {}) {
  const store = await openStore(location, options);
  cleanups.push(() => store.close());
  return store;
}

/** Serves the store on a free loopback port, and gives its address. */
export async function serveStore(store, options) {
  // Loading it takes seconds, and half of the test files serve nothing.
  const { serve } = await import('../../api/index.js');
  const server = await serve(store, { port: 0, ...options });
  cleanups.push(() => server.close());
  return server.url;
}

/** Starts the built `tilehouse` command. */
export function startCommand(args, options = {}) {
  const child = spawn(process.execPath, [join(projectRoot, 'dist/cli/main.js'), ...args], options);
  cleanups.push(() => child.kill('SIGKILL'));
  return child;
}

/** Runs the built `tilehouse` command to its end. */
export async function runCommand(args, { input = '', ...options } = {}) {
  const child = startCommand(args, options);
  child.stdin.on('error', () => undefined).end(input);
  const [bytes, stderr, [code]] = await Promise.all([
    buffer(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  return { code, bytes, stdout: bytes.toString(), stderr };
}
