// The web app's bundle, with the licences of the libraries in it.
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { filesIn } from './steps.js';

const LICENCES = 'dist/web/licenses.md';

/** The Apache licence asks for a library's NOTICE as well, which Vite leaves out. */
function addNotices() {
  for (const [, name] of readFileSync(LICENCES, 'utf8').matchAll(/^## (\S+) - /gm)) {
    const path = ['NOTICE', 'NOTICE.txt'].map((file) => `node_modules/${name}/${file}`).find(existsSync);
    if (path) appendFileSync(LICENCES, `\n## Notice of ${name}\n\n${readFileSync(path, 'utf8')}`);
  }
}

export const webStep = {
  name: 'web',
  inputs: () => ['tsconfig.json', ...filesIn('web', 'client')],
  outputs: () => filesIn('dist/web'),
  async make() {
    // Vite would bundle the libraries' development builds under any other value.
    process.env.NODE_ENV = 'production';
    const { build } = await import('vite');
    await build({
      root: 'web',
      base: './',
      logLevel: 'warn',
      build: {
        outDir: '../dist/web',
        emptyOutDir: true,
        license: { fileName: 'licenses.md' },
        // three.js is just over the usual limit, and loads only when a volume is drawn.
        chunkSizeWarningLimit: 600,
      },
    });
    addNotices();
  },
};
