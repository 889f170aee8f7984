// Ends the process if Node is too old. Linux distributions ship versions back to 12, so this keeps to their syntax.
import { readFileSync } from 'fs';

const { engines } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
const oldest = engines.node.replace('>=', '');

function rankOf(version) {
  const [major, minor] = version.split('.').map(Number);
  return major * 1000 + minor;
}

if (rankOf(process.versions.node) < rankOf(oldest)) {
  console.error(
    `Tilehouse needs Node.js ${oldest} or later, and ${process.execPath} is ${process.versions.node}. ` +
      'Get a newer one from https://nodejs.org, then install Tilehouse again.',
  );
  process.exit(1);
}
