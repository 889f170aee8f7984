import { createRequire } from 'node:module';
import { Command } from 'commander';
import { lowerThisProcess } from '../src/jobs/priority.js';
import { wholeNumber } from './command.js';

interface Entry {
  /** Without one, the command is hidden. */
  summary?: string;
  /** Whether it may keep every core busy for long, and so runs at a lower priority than a server. */
  heavy?: true;
  load(): Promise<{ define(command: Command): void }>;
}

const commands: Record<string, Entry> = {
  demo: {
    summary: 'make samples: a slide with features, an image set with a model, and reconstructions',
    load: () => import('./commands/demo.js'),
  },
  ingest: {
    summary: 'store slide files, and the slides in folders',
    heavy: true,
    load: () => import('./commands/ingest.js'),
  },
  serve: { summary: 'serve the store over HTTP', load: () => import('./commands/serve.js') },
  tokens: { summary: "say who may use the store's servers", load: () => import('./commands/tokens.js') },
  audit: { summary: 'show who changed and read what', load: () => import('./commands/audit.js') },
  sql: { summary: 'run one SELECT', load: () => import('./commands/sql.js') },
  ls: { summary: 'list what the store holds', load: () => import('./commands/ls.js') },
  info: { summary: 'describe one item of the store', load: () => import('./commands/info.js') },
  export: {
    summary: 'write a slide, a reconstruction or a matrix set to a file',
    heavy: true,
    load: () => import('./commands/export.js'),
  },
  features: {
    summary: 'work with feature sets: vectors for the patches of slides',
    heavy: true,
    load: () => import('./commands/features/index.js'),
  },
  images: {
    summary: 'work with image sets: folders of labelled images',
    heavy: true,
    load: () => import('./commands/images/index.js'),
  },
  models: {
    summary: 'list, describe and remove fitted models',
    load: () => import('./commands/models/index.js'),
  },
  annotations: {
    summary: "import, export and list slides' annotations",
    load: () => import('./commands/annotations.js'),
  },
  metadata: { summary: "import and export the slides' labels", load: () => import('./commands/metadata.js') },
  recon: {
    summary: 'reconstruct images and volumes from measurements',
    heavy: true,
    load: () => import('./commands/recon/index.js'),
  },
  stream: {
    summary: 'store and reconstruct a scan while it arrives',
    load: () => import('./commands/stream/index.js'),
  },
  matrices: {
    summary: 'make measurement matrices for a single-pixel camera',
    heavy: true,
    load: () => import('./commands/matrices.js'),
  },
  rm: {
    summary: 'remove an item, with its labels, features and annotations',
    load: () => import('./commands/rm.js'),
  },
  verify: {
    summary: 'read every stored byte against its checksum',
    heavy: true,
    load: () => import('./commands/verify.js'),
  },
  convert: {
    summary: "change the store's scheme or format; with no flag, finish an interrupted change",
    heavy: true,
    load: () => import('./commands/convert.js'),
  },
  doctor: {
    summary: 'say which parts are installed, how to get the others, and how the store is',
    load: () => import('./commands/doctor.js'),
  },
  'spark-tables': { load: () => import('./commands/spark-tables.js') },
};

const { version } = createRequire(import.meta.url)('tilehouse/package.json') as { version: string };

/** Loads only the commands that `words` name, so that `--help` is instant. Without words, it loads all. */
export async function createProgram(words?: readonly string[]): Promise<Command> {
  const program = new Command('tilehouse')
    .description('A database server for very large images.')
    .version(version)
    .option(
      '--store <location>',
      'a folder, s3://bucket/prefix or hdfs://namenode/folder (default: $TILEHOUSE_STORE, else ./tilehouse-data)',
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
  for (const [name, entry] of Object.entries(commands)) {
    const command = program.command(name, { hidden: !entry.summary }).description(entry.summary ?? '');
    if (entry.heavy) command.hook('preAction', lowerThisProcess);
    if (words?.includes(name) ?? true) (await entry.load()).define(command);
  }
  return program;
}
