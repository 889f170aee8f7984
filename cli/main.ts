#!/usr/bin/env node
import { CommanderError } from 'commander';
import { asDiskFull, codeOf, TilehouseError } from '../storage/errors.js';
import { note, printJson } from './print.js';
import { createProgram } from './program.js';

// `tilehouse sql … | head` is no failure.
process.stdout.on('error', (error) => (codeOf(error) === 'EPIPE' ? process.exit() : fail(error)));

function fail(thrown: unknown): void {
  const error = asDiskFull(thrown) ?? thrown;
  if (error instanceof CommanderError && error.exitCode === 0) return;
  const interrupted = (error as Error).name === 'AbortError';
  const message = interrupted
    ? 'Interrupted. What was finished is stored; run the command again for the rest.'
    : error instanceof CommanderError && error.code === 'commander.help'
      ? 'A command is missing. Add --help to list them.'
      : (error as Error).message;
  if (error instanceof CommanderError) process.exitCode = 2;
  else {
    process.exitCode = error instanceof TilehouseError ? error.exitCode : 1;
    const expected = interrupted || error instanceof TilehouseError;
    note(expected ? message : ((error as Error).stack ?? message));
  }
  if (process.env['TILEHOUSE_ERRORS'] === 'json') {
    const status = error instanceof TilehouseError ? error.status : process.exitCode === 2 ? 400 : 500;
    const type = error instanceof TilehouseError ? error.problemType : undefined;
    process.stderr.write(`${JSON.stringify({ status, detail: message, type })}\n`);
  }
  if (process.argv.includes('--json')) printJson({ error: message });
}

await createProgram(process.argv.slice(2))
  .then((program) => program.parseAsync())
  .catch(fail);
