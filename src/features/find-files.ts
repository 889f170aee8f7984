import { readdir, stat } from 'node:fs/promises';
import { basename, extname, join } from 'node:path';
import { InputError } from '../../storage/errors.js';
import { inputError } from '../formats/input-file.js';
import { FEATURE_EXTENSIONS } from './formats/index.js';
import { coordsPathsOf } from './formats/npy.js';

/** The named files, and the feature files in or under the named folders, less arrays that are another's coordinates. */
export async function findFeatureFiles(paths: readonly string[]): Promise<string[]> {
  const found: string[] = [];
  for (const path of paths) {
    if (!(await stat(path).catch(() => undefined))?.isDirectory()) {
      found.push(path);
      continue;
    }
    const names = await readdir(path, { recursive: true }).catch((error: unknown) =>
      Promise.reject(inputError(path, error)),
    );
    const wanted = names.filter(
      (name) => FEATURE_EXTENSIONS.includes(extname(name).toLowerCase()) && !/(^|[/\\])\./.test(name),
    );
    if (wanted.length === 0)
      throw new InputError(`${path} holds no feature files. They end in ${FEATURE_EXTENSIONS.join(', ')}.`);
    for (const name of wanted.sort()) found.push(join(path, name));
  }
  const coords = new Set(found.flatMap(coordsPathsOf));
  return [...new Set(found)].filter((path) => !coords.has(path));
}

const fold = (name: string): string => name.normalize('NFC').toLowerCase();
export const stemOf = (name: string): string => name.replace(/(\.ome)?\.[a-z][a-z0-9]{1,6}$/i, '');

/** Gives the slide that a feature file is named after. Where there is none, it gives the file's stem. */
export function slideMatcher(fileIDs: readonly string[]): (path: string, statedName?: string) => string {
  const byName = new Map<string, string[]>();
  for (const id of fileIDs) {
    const names = new Set([id, stemOf(id), id.replace(/\.[^.]+$/, '')].map(fold));
    for (const name of names) byName.set(name, [...(byName.get(name) ?? []), id]);
  }
  return (path, statedName) => {
    const stem = stemOf(basename(path));
    // TRIDENT and CLAM add these.
    const bare = stem.replace(/[._-](patches|blockmap|features|feats|coords)$/i, '');
    const matches = [stem, bare, statedName ?? stem].map((name) => byName.get(fold(name))).find(Boolean) ?? [
      bare,
    ];
    if (matches.length === 1) return matches[0]!;
    throw new InputError(
      `${path} may be of ${matches.map((id) => `"${id}"`).join(' or ')}. Choose with --slide.`,
    );
  };
}
