// The JavaScript of the command, the server, the library and the client.
import { chmodSync, readFileSync } from 'node:fs';
import { filesIn, writeOutput } from './steps.js';

export function sourceFiles() {
  const { include, exclude } = JSON.parse(readFileSync('tsconfig.json', 'utf8'));
  return filesIn(...include).filter(
    (path) => path.endsWith('.ts') && !exclude.some((folder) => path.startsWith(`${folder}/`)),
  );
}

export const serverStep = {
  name: 'server',
  inputs: () => ['tsconfig.json', ...sourceFiles()],
  // All that no other step makes, so that nothing stale is ever packed.
  outputs: () => filesIn('dist').filter((path) => !/^dist\/(\.|web\/)|\.(d\.ts|wasm)$/.test(path)),
  async make() {
    // The tests' own transformer. It takes a file at a time, and so needs none of the compiler's time.
    const { transformWithOxc } = await import('vite');
    for (const path of sourceFiles().filter((each) => !each.endsWith('.d.ts'))) {
      const { code } = await transformWithOxc(readFileSync(path, 'utf8'), path, {
        target: 'es2023',
        sourcemap: false,
      });
      writeOutput(`dist/${path.replace(/ts$/, 'js')}`, code);
    }
    chmodSync('dist/cli/main.js', 0o755);
  },
};
