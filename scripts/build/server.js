// The JavaScript of the command, the server, the library and the client.
import { chmodSync, readFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { filesIn, writeOutput } from './steps.js';

/**
 * What a process or a thread starts with. Node takes about a millisecond to load a module, so these are bundled, each on
 * its own and split where it imports lazily. The library stays as it is written.
 */
const STARTS = ['cli/main', 'src/jobs/task-worker', 'src/query/duckdb/worker'];
const TARGET = 'es2023';

export function sourceFiles() {
  const { include, exclude } = JSON.parse(readFileSync('tsconfig.json', 'utf8'));
  return filesIn(...include).filter(
    (path) => path.endsWith('.ts') && !exclude.some((folder) => path.startsWith(`${folder}/`)),
  );
}

async function bundle(start) {
  const { build } = await import('rolldown');
  await build({
    input: { [start]: `./${start}.ts` },
    platform: 'node',
    external: (id) => !id.startsWith('.') && !isAbsolute(id),
    transform: { target: TARGET },
    output: { dir: 'dist', chunkFileNames: `${start}/[name].js`, comments: false, keepNames: true },
  });
}

export const serverStep = {
  name: 'server',
  inputs: () => ['tsconfig.json', ...sourceFiles()],
  // All that no other step makes, so that nothing stale is ever packed.
  outputs: () => filesIn('dist').filter((path) => !/^dist\/(\.|web\/)|\.(d\.ts|wasm)$/.test(path)),
  async make() {
    // The tests' own transformer. It takes a file at a time, and so needs none of the compiler's time.
    const { transformWithOxc } = await import('vite');
    for (const path of sourceFiles().filter((each) => !/^cli\/|\.d\.ts$/.test(each))) {
      const { code } = await transformWithOxc(readFileSync(path, 'utf8'), path, {
        target: TARGET,
        sourcemap: false,
      });
      writeOutput(`dist/${path.replace(/ts$/, 'js')}`, code);
    }
    for (const start of STARTS) await bundle(start);
    chmodSync('dist/cli/main.js', 0o755);
  },
};
