import { StoreError, UsageError } from './errors.js';

/** Leaves room, in the 255 bytes of a file name, for a prefix and the suffix of an unfinished file. */
const MAX_ESCAPED_ID_BYTES = 220;

const percentEscape = (character: string): string =>
  `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;

const HIVE_SPECIAL = /["#%'*/:=?\\{[\]^]/g;
const PORTABLE_SPECIAL = /["#%'*/:=?\\{[\]^ <>|]|\.$/g;

/** A partition folder's name, escaped as Hive escapes it on this platform. */
export function partitionFolder(column: string, value: string | number): string {
  const special = process.platform === 'win32' ? PORTABLE_SPECIAL : HIVE_SPECIAL;
  return `${column}=${String(value).replace(special, percentEscape)}`;
}

/** An id as part of a file name. Ids that a file system or SQL would confuse give the same name. */
export function fileNameOf(id: string): string {
  return `id=${id.normalize('NFC').toLowerCase().replace(PORTABLE_SPECIAL, percentEscape)}`;
}

/** Why `id` can't name an item, or undefined if it can. */
export function problemWithId(id: string): string | undefined {
  if (id.trim() === '') return 'it is empty';
  if (/[\p{Cc}\p{Cs}]/u.test(id)) return 'it holds a control character';
  if (id === '.' || id === '..') return 'addresses would read it as a folder';
  if (id === '__HIVE_DEFAULT_PARTITION__') return 'Spark would read it as null';
  const longest = Math.max(Buffer.byteLength(fileNameOf(id)), Buffer.byteLength(partitionFolder('id', id)));
  return longest > MAX_ESCAPED_ID_BYTES ? 'it is too long for a file name' : undefined;
}

/** Keys come from manifests, and a store may come from anyone. */
export function checkKey(key: string): string {
  if (/(^|\/)\.\.(\/|$)|\\/.test(key)) throw new StoreError(`The store names a file outside itself: ${key}`);
  return key;
}

export function checkId(id: string): void {
  const problem = problemWithId(id);
  if (problem)
    throw new UsageError(`${JSON.stringify(id)} can't be an id: ${problem}. Give another with --id.`);
}
