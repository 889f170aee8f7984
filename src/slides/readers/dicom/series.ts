import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { InputError } from '../../../../storage/errors.js';
import {
  type Instance,
  type Membership,
  readInstance,
  readMembership,
} from '../../../formats/dicom/instance.js';
import { inputError } from '../../../formats/input-file.js';
import { MalformedError } from '../../../formats/malformed.js';
import type { SourceFile } from '../index.js';

export const DICOM_EXTENSIONS = ['.dcm', '.dicom'];

/** One file of a series. */
export interface Member extends SourceFile {
  flavour: string;
}

/** Archives name DICOM files by number or by UID, with no extension. */
export const mayBeDicom = (path: string): boolean =>
  DICOM_EXTENSIONS.includes(extname(path).toLowerCase()) || /^(\.\d+)?$/.test(extname(path));

/** Every task opens its slide anew, so what was read of a file is kept until the file changes. */
function remembered<T extends object>(
  read: (path: string) => T,
  max: number,
): (file: SourceFile) => Promise<T> {
  const known = new LRUCache<string, T>({ max });
  return async ({ path, name }) => {
    try {
      const { size, ino, mtimeMs, ctimeMs } = await stat(path);
      const key = [path, size, ino, mtimeMs, ctimeMs].join();
      const value = known.get(key) ?? read(path);
      known.set(key, value);
      return value;
    } catch (error) {
      if (!(error instanceof MalformedError)) throw inputError(name, error);
      throw new InputError(`${name} is damaged: ${error.message}. Copy it again.`);
    }
  };
}

export const membershipOf = remembered<Membership>(readMembership, 2 ** 14);
export const instanceOf = remembered<Instance>(readInstance, 32);

/** The whole-slide series in the folder of `file`, each with its files in name order. */
export async function seriesBeside(file: SourceFile): Promise<Member[][]> {
  const series = new Map<string, Member[]>();
  const own = basename(file.path);
  const unreadable: unknown[] = [];
  for (const entry of (await readdir(dirname(file.path)).catch(() => [own])).sort()) {
    if (entry !== own && (entry.startsWith('.') || !mayBeDicom(entry))) continue;
    const path = join(dirname(file.path), entry);
    const stats = await stat(path).catch(() => undefined);
    if (!stats?.isFile()) continue;
    const name = entry === own ? file.name : join(dirname(file.name), entry);
    try {
      if (stats.size === 0) throw new InputError(`${name} is empty. Copy it again.`);
      const membership = await membershipOf({ path, name });
      if (membership.kind !== 'slide') continue;
      const key = membership.seriesUid || path;
      series.set(key, [...(series.get(key) ?? []), { path, name, flavour: membership.flavour }]);
    } catch (error) {
      if (DICOM_EXTENSIONS.includes(extname(entry).toLowerCase())) unreadable.push(error);
    }
  }
  // It may be the series' finest level, and the rest would then pass for the whole slide.
  if (series.size === 1 && unreadable.length > 0) throw unreadable[0];
  return [...series.values()];
}

/** The files of the series that `file` is one of, or undefined if it is no whole-slide DICOM file. */
export async function seriesOf(file: SourceFile): Promise<Member[] | undefined> {
  if ((await membershipOf(file)).kind !== 'slide') return undefined;
  const path = join(file.path);
  return (await seriesBeside(file)).find((members) => members.some((member) => member.path === path));
}
