// npm runs the build without its tools when it packs or links a fresh clone, and under NODE_ENV=production.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const TOOLS = ['assemblyscript', 'rolldown', 'typescript', 'vite'];
/** These undo what the npm command that started the build hands down. */
const FLAGS =
  '--include=dev --prefix=. --global=false --location=project --no-dry-run --no-save --no-audit --no-fund';

export function installTools() {
  if (TOOLS.every((name) => existsSync(`node_modules/${name}`))) return;
  // That installation runs the build in its turn.
  if (process.env.TILEHOUSE_INSTALLING_TOOLS)
    throw new Error(`The build needs ${TOOLS.join(', ')}. Run \`npm ci --include=dev\` in ${process.cwd()}.`);
  console.error('Installing the tools that build Tilehouse. This takes a few minutes, once.');
  execSync(`npm install ${FLAGS}`, {
    // Whoever runs `npm pack` may be reading its output.
    stdio: ['ignore', process.stderr, process.stderr],
    env: { ...process.env, TILEHOUSE_INSTALLING_TOOLS: '1' },
  });
}
