import { createRequire } from 'node:module';
import { dirname } from 'node:path';

const require = createRequire(import.meta.url);

/** The folder of this npm package. */
export const HOME = dirname(require.resolve('tilehouse/package.json'));
export const VERSION = (require('tilehouse/package.json') as { version: string }).version;
