// Compiles the server and its kernels into dist/, and bundles the web app into dist/web/.
import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'vite';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
if (spawnSync(process.execPath, [tsc], { stdio: 'inherit' }).status !== 0) process.exit(1);
chmodSync('dist/cli/main.js', 0o755);

const modifiedMs = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
for (const name of readdirSync('src/kernels/assembly').filter((each) => each.endsWith('.ts'))) {
  const source = `src/kernels/assembly/${name}`;
  const target = `dist/src/kernels/${name.replace(/ts$/, 'wasm')}`;
  // A kernel's parts lie in a folder of its name.
  const folder = source.replace(/\.ts$/, '');
  const parts = modifiedMs(folder) ? readdirSync(folder).map((part) => `${folder}/${part}`) : [];
  if ([source, ...parts].every((path) => modifiedMs(target) > modifiedMs(path))) continue;
  const { default: asc } = await import('assemblyscript/asc');
  // Warning 112 is about vectors that cross to JavaScript, and these only cross between a kernel's parts.
  const flags = [
    '--disableWarning',
    '112',
    '-O3',
    '--enable',
    'simd',
    '--runtime',
    'stub',
    '--use',
    'abort=',
  ];
  if ((await asc.main([source, '--outFile', target, ...flags], { stderr: process.stderr })).error)
    process.exit(1);
}

await build({
  root: 'web',
  base: './',
  logLevel: 'warn',
  // three.js is just over the usual limit, and loads only when a volume is drawn.
  build: { outDir: '../dist/web', emptyOutDir: true, chunkSizeWarningLimit: 600 },
});
