// A store as it lies on disk.
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';

/** The paths of all files under some of a store's folders. */
export function filesIn({ location }, ...folders) {
  return folders
    .map((folder) => join(location, folder))
    .filter(existsSync)
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile())
    .sort();
}

export const dataFiles = (store) =>
  filesIn(store, 'tiles', 'tables', 'index', 'extras', 'scratch', 'intents');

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

/** Every file that a manifest names, with its `path` on disk and its item's `id`. */
export const storedFiles = (store) =>
  filesIn(store, 'manifests').flatMap((path) => {
    const { id, files } = JSON.parse(readFileSync(path, 'utf8'));
    return files.map((file) => ({ ...file, id, path: join(store.location, file.key) }));
  });

/** Flips the bit that lies at this share of the way through the file. */
export function flipBitAt(path, share) {
  const bytes = readFileSync(path);
  const bit = Math.floor(share * 8 * bytes.length);
  bytes[bit >> 3] ^= 1 << (bit & 7);
  writeFileSync(path, bytes);
}

/** The bytes of all files under some of a store's folders, by their paths in it. */
export const contentsOf = (store, ...folders) =>
  Object.fromEntries(
    filesIn(store, ...folders).map((path) => [relative(store.location, path), readFileSync(path, 'base64')]),
  );
