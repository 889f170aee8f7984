import { readdir, realpath, stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { InputError } from '../../../storage/errors.js';
import { inputError } from '../../formats/input-file.js';
import { isLitter } from '../../formats/litter.js';
import { mayBeDicom, membershipOf } from '../readers/dicom/series.js';
import { SLIDE_EXTENSIONS } from '../readers/index.js';
import { groupFiles } from './group-files.js';

/** A slide to ingest, with the size of all its files, or a path that can't be looked at. */
export type Found = { path: string; /** If it isn't the file's name. */ id?: string } & (
  { bytes: number } | { error: InputError }
);

/** The slides among the named files, and in or under the named folders, in name order. The store's own pictures are none. */
export async function findSlideFiles(paths: readonly string[], store?: string): Promise<Found[]> {
  const storeFolder = store && (await realpath(store).catch(() => undefined));
  const found: Found[] = [];
  /** For each folder seen, whether it holds slides. */
  const seenFolders = new Map<string, boolean>();
  let sightings = 0;

  const add = (file: Found): void => {
    found.push(file);
    sightings++;
  };

  const visit = async (path: string, named: boolean): Promise<void> => {
    const wanted = named || SLIDE_EXTENSIONS.has(extname(path).toLowerCase());
    let isFolder = false;
    try {
      const stats = await stat(path);
      isFolder = stats.isDirectory();
      if (!isFolder) {
        if (named || !stats.isFile() ? wanted : await looksLikeSlide(path)) add({ path, bytes: stats.size });
        return;
      }
      // Links may lead in a circle.
      const real = await realpath(path);
      if (real === storeFolder && !named) return;
      if (seenFolders.get(real)) sightings++;
      if (seenFolders.has(real)) return;
      seenFolders.set(real, false);
      const before = sightings;
      for (const name of (await readdir(path)).sort())
        if (!isLitter(name)) await visit(join(path, name), false);
      seenFolders.set(real, sightings > before);
      if (named && sightings === before) {
        const advice = `Slides end in ${[...SLIDE_EXTENSIONS].join(', ')}; name a file itself if it ends otherwise.`;
        found.push({ path, error: new InputError(`${path} holds no slides. ${advice}`) });
      }
    } catch (error) {
      if (wanted || isFolder) add({ path, error: inputError(path, error) });
    }
  };

  for (const path of paths) await visit(path, true);
  return groupFiles(found);
}

/** Whether a file that was come across in a folder is to be ingested. */
export async function looksLikeSlide(path: string): Promise<boolean> {
  const isDicomSlide = mayBeDicom(path) ? await isSlideDicom(path) : undefined;
  return isDicomSlide ?? SLIDE_EXTENSIONS.has(extname(path).toLowerCase());
}

/** Undefined if the file is no readable DICOM. Reports and radiographs are DICOM too, and are passed over. */
async function isSlideDicom(path: string): Promise<boolean | undefined> {
  const membership = await membershipOf({ path, name: path }).catch(() => undefined);
  return membership && membership.kind !== 'not DICOM' ? membership.kind === 'slide' : undefined;
}
