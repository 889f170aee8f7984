import { stat } from 'node:fs/promises';
import { basename, extname, join, resolve } from 'node:path';
import { messageOf } from '../../../../storage/errors.js';
import { companionsOf } from '../../readers/companions.js';
import { mayBeDicom, seriesOf } from '../../readers/dicom/series.js';
import { looksLikeSlide } from '../find-files.js';
import { groupFiles } from '../group-files.js';
import type { SeenFile, WatchedFolder } from './folder.js';

/** How Hamamatsu names the JPEG files of a VMS slide, which are images too. */
const VMS_PART = /(_macro|_map\d*|\(\d+,\d+\))\.jpg$/i;

/** A slide in a watched folder, which may not be whole yet. */
export interface Arrival {
  path: string;
  fileID: string;
  /** Other ids that it may have been stored under, when its folder held other files. */
  formerIDs: string[];
  files: SeenFile[];
  /** Why it can't be whole. */
  missing?: string;
  /** Files that suggest that more of it is to come. */
  omens: SeenFile[];
}

/** The slides whose files lie in the folder itself. */
export async function arrivalsIn(folder: WatchedFolder, isRoot: boolean): Promise<Arrival[]> {
  const all = [...folder.files.values()];
  const candidates: SeenFile[] = [];
  for (const file of all) if (!file.isTemporary && (await looksLikeSlide(file.path))) candidates.push(file);
  const found = await groupFiles(candidates.map(({ path, bytes }) => ({ path, bytes })));
  const folderName = basename(resolve(folder.path));

  const describe = async (path: string, id: string | undefined): Promise<Arrival | undefined> => {
    const name = basename(path);
    const own = folder.fileAt(name);
    if (!own) return undefined;
    const source = { path, name: path };
    const arrival: Arrival = { path, fileID: id ?? name, formerIDs: [], files: [own], omens: [] };

    const companions = await companionsOf(source).catch(messageOf);
    if (typeof companions === 'string') return { ...arrival, missing: companions };
    if (companions) {
      for (const companion of companions.files) {
        const file = folder.fileAt(companion);
        const lacking = join(folder.path, companion);
        if (file) arrival.files.push(file);
        // A file system may find it in another letter case.
        else if (!(await stat(lacking).catch(() => undefined)))
          arrival.missing ??= `${path} lacks ${lacking}.`;
      }
      return arrival;
    }

    // If one file of a series can't be read, a change to any may mend the series.
    const series = await seriesOf(source).catch(() =>
      mayBeDicom(path) ? all.filter((file) => mayBeDicom(file.path)) : undefined,
    );
    if (series) {
      const names = series.map((member) => basename(member.path));
      if (series.every((member) => 'flavour' in member && member.flavour !== 'VOLUME'))
        arrival.missing = `${path} is a label, overview or thumbnail, and its series has no level yet.`;
      return {
        ...arrival,
        // The first file of a series takes the name that all its files will have.
        ...(!isRoot && found.length === 1 && { fileID: folderName }),
        formerIDs: [folderName, ...names],
        files: names.flatMap((member) => folder.fileAt(member) ?? []),
        omens: all.filter((file) => file.isTemporary || (file.bytes === 0 && mayBeDicom(file.path))),
      };
    }

    if (extname(name).toLowerCase() === '.jpg') {
      const stem = name.replace(VMS_PART, '').replace(/\.jpg$/i, '');
      const signs = ['.opt', '_map.jpg', '_map2.jpg', '_macro.jpg', '(1,0).jpg', '(0,1).jpg'];
      arrival.omens = signs.flatMap((sign) => folder.fileAt(stem + sign) ?? []);
    }
    return arrival;
  };

  const arrivals: Arrival[] = [];
  for (const { path, id } of found) {
    const arrival = await describe(path, id);
    if (arrival) arrivals.push(arrival);
  }
  return arrivals;
}
