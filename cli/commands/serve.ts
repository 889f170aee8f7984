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
import { counted, print, printJson } from '../print.js';
import { addAddressFlags, warnIfExposed } from './address-flags.js';
import { addOperationFlags, limitsOf, type OperationFlags } from './operation-flags.js';

export function define(command: Command): void {
  const serving = addSqlLimitFlags(
    addAddressFlags(command)
      .option('--import-dir <folder>', 'let jobs read the files in this folder, and no others')
      .option('--read-only', 'refuse every request that would change the store, and run no jobs')
      // For the Python package, whose server must end with it however it dies.
      .addOption(new Option('--until-input-ends').hideHelp())
      .option('--workers <count>', 'processes that answer requests (default: 1)', wholeNumber(1, 256)),
  );
  addOperationFlags(serving).action(
    (flags: ServeOptions & SqlLimitFlags & OperationFlags & { workers?: number }, command: Command) =>
      withStore(command, { ...sqlLimits(flags), sqlConcurrency: flags.sqlConcurrency }, (store, globals) =>
        serveUntilInterrupted(store, { ...flags, ...globals, limits: limitsOf(flags) }),
      ),
  );
}

export async function serveUntilInterrupted(
  store: Store,
  flags: ServeOptions & GlobalFlags & { workers?: number; untilInputEnds?: boolean },
): Promise<void> {
  const interrupted = once(whenInterrupted(), 'abort');
  if (flags.untilInputEnds) process.stdin.on('end', () => process.kill(process.pid, 'SIGTERM')).resume();
  // Whoever collects the log may go away, and the server must not go with it.
  process.stderr.on('error', () => undefined);
  const { serve } = await import('../../api/index.js');
  const { serveInWorkers } = await import('../cluster.js');
  const slides = (await store.listSlides()).length;
  const privateToken = flags.untilInputEnds ? process.env['TILEHOUSE_PRIVATE_TOKEN'] : undefined;
  const server = await serveInWorkers(
    flags.workers ?? 1,
    (shared) => serve(store, { ...flags, privateToken, ...shared }),
    { ...flags, interrupted },
  );
  if (!server) return;
  warnIfExposed(server.url, flags);
  if (flags.json) printJson({ url: server.url, store: store.location, slides });
  else print(`Serving ${counted(slides, 'slide')} from ${store.location} at ${server.url}`);
  await interrupted;
  await server.close();
}
