import { once } from 'node:events';
import { type Command, Option } from 'commander';
import type { ServeOptions } from '../../api/index.js';
import type { Store } from '../../src/index.js';
import {
  addSqlLimitFlags,
  type GlobalFlags,
  type SqlLimitFlags,
  sqlLimits,
  whenInterrupted,
  wholeNumber,
  withStore,
} from '../command.js';
import { counted, note, print, printJson } from '../print.js';

export function addAddressFlags(command: Command): Command {
  return command
    .option('--host <host>', 'the address to listen on (default: 127.0.0.1)')
    .option('--port <port>', 'the port; 0 takes any free one (default: 8080)', wholeNumber(0, 65535))
    .option(
      '--cors <origin>',
      'let pages from this origin, or * for any, read from the server; repeatable',
      (origin: string, earlier: string[] = []) => [...earlier, origin],
    );
}

export function serve(program: Command): void {
  addSqlLimitFlags(
    addAddressFlags(program.command('serve').description('serve the store over HTTP'))
      .option('--import-dir <folder>', 'let jobs read the files in this folder, and no others')
      .option('--read-only', 'refuse every request that would change the store, and run no jobs')
      // For the Python package, whose server must end with it however it dies.
      .addOption(new Option('--until-input-ends').hideHelp())
      .option('--workers <count>', 'processes that answer requests (default: 1)', wholeNumber(1, 256)),
  ).action((flags: ServeOptions & SqlLimitFlags & { workers?: number }, command: Command) =>
    withStore(command, sqlLimits(flags), (store, globals) =>
      serveUntilInterrupted(store, { ...flags, ...globals }),
    ),
  );
}

export async function serveUntilInterrupted(
  store: Store,
  flags: ServeOptions & GlobalFlags & { workers?: number; untilInputEnds?: boolean },
): Promise<void> {
  const interrupted = once(whenInterrupted(), 'abort');
  if (flags.untilInputEnds) process.stdin.on('end', () => process.kill(process.pid, 'SIGTERM')).resume();
  const { serve } = await import('../../api/index.js');
  const { serveInWorkers } = await import('../cluster.js');
  const slides = (await store.listSlides()).length;
  const server = await serveInWorkers(flags.workers ?? 1, () => serve(store, flags), interrupted);
  if (!server) return;
  warnIfExposed(server.url, flags.readOnly);
  if (flags.json) printJson({ url: server.url, store: store.location, slides });
  else print(`Serving ${counted(slides, 'slide')} from ${store.location} at ${server.url}`);
  await interrupted;
  await server.close();
}

export function warnIfExposed(url: string, readOnly = false): void {
  if (!/^(127\.[\d.]+|localhost|\[::1\])$/.test(new URL(url).hostname)) {
    note(`Anyone who can reach this address can ${readOnly ? 'read' : 'read, upload and remove'} slides.`);
  }
}
