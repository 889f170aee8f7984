// A store as it lies on disk.
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** The paths of all files under some of a store's folders. */
export function filesIn({ location }, ...folders) {
  return folders
    .map((folder) => join(location, folder))
    .filter(existsSync)
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile())
    .sort();
}

export const dataFiles = (store) => filesIn(store, 'tiles', 'tables', 'index', 'scratch', 'intents');

/** Flips one bit in the middle of where `part` lies in the file. */
export function flipBit(path, part) {
  const bytes = readFileSync(path);
  if (!bytes.includes(part)) throw new Error(`${path} lacks the part to damage.`);
  bytes[bytes.indexOf(part) + (part.length >> 1)] ^= 1;
  writeFileSync(path, bytes);
}

/** Every scheme with every format, and the folder of its tile files. */
export const LAYOUTS = ['parquet', 'orc'].flatMap((format) => [
  { scheme: 'single', format, tree: 'tiles' },
  { scheme: 'multi', format, tree: 'tables' },
]);
