import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { HOME, VERSION } from '../cluster/installation.js';
import { findJava, findPythonModule } from './programs.js';

export interface Found {
  version: string | null;
  /** Where it was found, if there could be several. */
  where?: string;
}

export interface Part {
  name: string;
  /** What needs it. */
  use: string;
  optional: boolean;
  /** How to get it, or mend it, on this platform. */
  advice: () => string | Promise<string>;
  /** Loads it as the engine does. Undefined if it isn't there; throws if it is there and doesn't work. */
  find: () => Found | undefined | Promise<Found | undefined>;
}

const require = createRequire(import.meta.url);

const here = (advice: { linux: string; darwin: string; win32: string }): string =>
  (advice as Partial<Record<string, string>>)[process.platform] ?? advice.linux;

const reinstall = (): string => 'Install Tilehouse again, on this machine and with this version of Node.';
const versionOf = (name: string): Found => ({
  version: (require(`${name}/package.json`) as { version: string }).version,
});

const own = (name: string, use: string, find: Part['find'], advice = reinstall): Part => ({
  ...{ name, use, find, advice },
  optional: false,
});

export const parts: Part[] = [
  own('Web app', 'the pages of `serve`', () => {
    require.resolve('#dist/web/index.html');
    return { version: VERSION };
  }),
  own('Kernels', 'ingest, search and reconstruction', async () => {
    const { Kernel } = await import('../kernels/kernel.js');
    const files = readdirSync(dirname(require.resolve('#dist/src/kernels/resample.wasm')));
    for (const file of files) if (file.endsWith('.wasm')) new Kernel(file.slice(0, -'.wasm'.length));
    return { version: VERSION };
  }),
  own(
    'better-sqlite3',
    'the catalog and locks',
    async () => {
      const { default: Database } = await import('better-sqlite3');
      new Database(':memory:').close();
      return versionOf('better-sqlite3');
    },
    () => `Run \`npm rebuild better-sqlite3\` in ${HOME}, with install scripts allowed.`,
  ),
  own('DuckDB', 'SQL', () => ({
    version: (require('@duckdb/node-api') as { version(): string }).version().replace(/^v/, ''),
  })),
  own('sharp', 'decoding and encoding images', async () => {
    const { withSharp } = await import('../imaging/sharp.js');
    return withSharp(async ({ versions }) => ({ version: versions.sharp ?? null }));
  }),
  own('@node-rs/crc32', 'checksums', async () => {
    await import('../../storage/checksum.js');
    return versionOf('@node-rs/crc32');
  }),
  own('koffi', 'calling OpenSlide and MPICH', () => ({ version: (require('koffi') as Found).version })),
  {
    name: 'OpenSlide',
    use: 'MIRAX, Hamamatsu, Leica and other vendors’ slides',
    optional: true,
    advice: async () => (await import('../slides/readers/openslide/library.js')).INSTALL_ADVICE,
    async find() {
      const library = (await import('../slides/readers/openslide/library.js')).loadOpenSlide();
      return library && { version: library.version };
    },
  },
  {
    name: 'onnxruntime-node',
    use: 'features from ONNX models',
    optional: true,
    advice: () => 'Run `npm install --ignore-scripts onnxruntime-node` in the folder that you work in.',
    async find() {
      const runtime = (await import('../features/extract/onnx-runtime.js')).findOnnxRuntime();
      return runtime && { version: runtime.env?.versions?.node ?? null };
    },
  },
  {
    name: 'Java',
    use: '--spark',
    optional: true,
    advice: () =>
      `Install version 17 or later with \`${here({
        linux: 'sudo apt install default-jre-headless',
        darwin: 'brew install --cask temurin@21',
        win32: 'winget install EclipseAdoptium.Temurin.21.JRE',
      })}\`, and put it on PATH or in JAVA_HOME.`,
    find: findJava,
  },
  {
    name: 'PySpark',
    use: '--spark',
    optional: true,
    advice: () =>
      "Run `pip install pyspark`, in the cluster's version, or name a Python that has it in PYSPARK_PYTHON.",
    async find() {
      const { driverPython } = await import('../cluster/driver.js');
      return findPythonModule('pyspark', [driverPython()]);
    },
  },
  {
    name: 'MPICH',
    use: 'iterative reconstructions on several Spark workers',
    optional: true,
    advice: () =>
      here({
        linux:
          "Install it with `sudo apt install libmpich12` or `conda install -c conda-forge mpich`, or set TILEHOUSE_MPICH to the library's path.",
        darwin: "Install it with `brew install mpich`, or set TILEHOUSE_MPICH to the library's path.",
        win32: 'There is none for Windows. Only the workers need it, so run those on Linux.',
      }),
    async find() {
      const { loadMpich } = await import('../jobs/ranks/mpi/library.js');
      try {
        return { version: loadMpich().version };
      } catch (error) {
        if (process.env['TILEHOUSE_MPICH']?.trim()) throw error;
        return undefined;
      }
    },
  },
  {
    name: 'Python package',
    use: '`import tilehouse`, and the training loaders',
    optional: true,
    advice: () => `Run \`pip install "${join(HOME, 'python')}"\` with Python 3.11 or later.`,
    find: () => findPythonModule('tilehouse', ['python3', 'python']),
  },
];
