import { type Command, Option } from 'commander';
import type { ServeOptions } from '../../api/index.js';
import { LIMITS } from '../../src/limits.js';
import { positiveNumber, wholeNumber } from '../command.js';

const MEGABYTE = 2 ** 20;
const DAY_SECONDS = 86_400;

export interface OperationFlags {
  logLevel?: ServeOptions['logLevel'];
  maxUpload?: number;
  maxResult?: number;
  maxRegion?: number;
  maxConnections?: number;
  maxWait?: number;
  answerMemory?: number;
  clientTimeout?: number;
  grace?: number;
  sqlConcurrency?: number;
}

export function addOperationFlags(command: Command): Command {
  return command
    .option(
      '--sql-concurrency <count>',
      'queries that run at once (default: one a core, from 4 to 16)',
      wholeNumber(1, 256),
    )
    .option(
      '--max-upload <megabytes>',
      'the largest upload (default: 65536)',
      wholeNumber(1, LIMITS.uploadBytes / MEGABYTE),
    )
    .option('--max-result <megabytes>', 'the largest result (default: 1048576)', wholeNumber(1, 2 ** 32))
    .option(
      '--max-region <pixels>',
      'the largest region (default: 268435456)',
      wholeNumber(1, LIMITS.regionPixels),
    )
    .option('--max-connections <count>', 'connections to one process (default: 4096)', wholeNumber(1))
    .option(
      '--max-wait <seconds>',
      'how long a request may wait for its turn (default: 30)',
      wholeNumber(0, DAY_SECONDS),
    )
    .option(
      '--answer-memory <megabytes>',
      'the memory for large images and batches of tiles (default: 1024)',
      wholeNumber(1, 2 ** 32),
    )
    .option(
      '--client-timeout <seconds>',
      'how long a client may stop sending; five times that, reading (default: 60)',
      positiveNumber,
    )
    .option(
      '--grace <seconds>',
      'how long requests may take to end when the server stops (default: 20)',
      wholeNumber(0, DAY_SECONDS),
    )
    .addOption(
      new Option('--log-level <level>', 'what to log to stderr; debug adds every request')
        .choices(['silent', 'error', 'warn', 'info', 'debug'])
        .default('info'),
    );
}

export function limitsOf(flags: OperationFlags): ServeOptions['limits'] {
  const times = (value: number | undefined, unit: number): number | undefined =>
    value && Math.ceil(value * unit);
  return {
    uploadBytes: times(flags.maxUpload, MEGABYTE),
    resultBytes: times(flags.maxResult, MEGABYTE),
    regionPixels: flags.maxRegion,
    connections: flags.maxConnections,
    waitMs: times(flags.maxWait, 1000),
    answerMemoryBytes: times(flags.answerMemory, MEGABYTE),
    clientTimeoutMs: times(flags.clientTimeout && Math.min(flags.clientTimeout, DAY_SECONDS), 1000),
    graceMs: times(flags.grace, 1000),
  };
}
