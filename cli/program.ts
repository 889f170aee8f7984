import { createRequire } from 'node:module';
import { Command } from 'commander';
import { wholeNumber } from './command.js';
import { annotations } from './commands/annotations.js';
import { audit } from './commands/audit.js';
import { convert } from './commands/convert.js';
import { demo } from './commands/demo.js';
import { doctor } from './commands/doctor.js';
import { exportCommand } from './commands/export.js';
import { features } from './commands/features/index.js';
import { images } from './commands/images/index.js';
import { info } from './commands/info.js';
import { ingest } from './commands/ingest.js';
import { ls } from './commands/ls.js';
import { matrices } from './commands/matrices.js';
import { metadata } from './commands/metadata.js';
import { recon } from './commands/recon/index.js';
import { models } from './commands/models/index.js';
import { rm } from './commands/rm.js';
import { serve } from './commands/serve.js';
import { sparkTables } from './commands/spark-tables.js';
import { sql } from './commands/sql.js';
import { stream } from './commands/stream/index.js';
import { tokens } from './commands/tokens.js';
import { verify } from './commands/verify.js';

/** Each loads the engine only when it runs, so that `--help` is instant. */
const commands = [
  demo,
  ingest,
  serve,
  tokens,
  audit,
  sql,
  ls,
  info,
  exportCommand,
  features,
  images,
  models,
  annotations,
  metadata,
  recon,
  stream,
  matrices,
  rm,
  verify,
  convert,
  doctor,
  sparkTables,
];

const { version } = createRequire(import.meta.url)('tilehouse/package.json') as { version: string };

export function createProgram(): Command {
  const program = new Command('tilehouse')
    .description('A database server for very large images.')
    .version(version)
    .option(
      '--store <location>',
      'a folder, or s3://bucket/prefix (default: $TILEHOUSE_STORE, else ./tilehouse-data)',
    )
    .option(
      '--local-dir <folder>',
      "where a remote store's cache and state go (default: ~/.local/state/tilehouse)",
    )
    .option(
      '--disk-cache <megabytes>',
      "the room for copies of a remote store's files (default: 4096)",
      wholeNumber(0),
    )
    .option('--json', 'print one JSON value on stdout')
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('Add --help to see how it is used.')
    .exitOverride();
  for (const addTo of commands) addTo(program);
  return program;
}
