import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { inputError } from '../../../formats/input-file.js';
import { isLitter } from '../../../formats/litter.js';
import { hasTouchstoneName } from '../../../formats/touchstone/read.js';
import { naturalOrder, stemOf } from './names.js';
import type { FoundScan } from './scan.js';
import { hasArrayName } from './table.js';

export type Role = keyof FoundScan['beside'];

const BACKGROUND = '(background|bg|empty|baseline|reference|ref|rotated)';
export const BACKGROUND_SUFFIX = new RegExp(`[ _.-]${BACKGROUND}$`, 'i');

export const BACKGROUND_WORD = new RegExp(`(?<![a-z])${BACKGROUND}(?![a-z])`, 'i');

const ROLES: [Role, RegExp][] = [
  ['background', new RegExp(`^${BACKGROUND}([ _-]?scan)?$`, 'i')],
  ['frequencies', /^(freqs?|frequency|frequencies)([ _-]?(list|axis|points|[kmg]?hz))?$/i],
  ['times', /^times?([ _-]?(list|axis|points|[np]?s))?$/i],
  [
    'antennas',
    /^(antennas?|(antennas?|ant)?[ _-]?(locations?|positions?|coordinates|coords|pos|xyz?))([ _-][cm]?m)?$/i,
  ],
  ['channels', /^(channels?([ _-]?(names|list|pairs|map))?|(antenna[ _-]?)?pairs)$/i],
];

const NOTES =
  /^(read[ _-]?me|licen[cs]e|notes?|sources|log|info|meta(data)?|labels|patients|results?|summary|expected|truth)$/i;

export interface Listing {
  /** The files of measurements. All are paths, in the order of their names. */
  files: string[];
  folders: string[];
  /** What is named for a part that it plays, such as antennas.csv. */
  roles: [Role, string][];
}

export const isFolder = async (path: string): Promise<boolean> =>
  (await stat(path).catch(() => undefined))?.isDirectory() ?? false;

export async function listFolder(folder: string): Promise<Listing> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((error: unknown) =>
    Promise.reject(inputError(folder, error)),
  );
  const listing: Listing = { files: [], folders: [], roles: [] };
  for (const entry of entries
    .filter(({ name }) => !isLitter(name))
    .sort((a, b) => naturalOrder(a.name, b.name))) {
    const path = join(folder, entry.name);
    const holdsFiles = entry.isSymbolicLink() ? await isFolder(path) : entry.isDirectory();
    const isData =
      hasTouchstoneName(path) || hasArrayName(path) || /\.(csv|tsv|txt|dat|asc|prn)$/i.test(path);
    if (!holdsFiles && (!isData || NOTES.test(stemOf(path)))) continue;
    const role = ROLES.find(([, pattern]) => pattern.test(holdsFiles ? entry.name : stemOf(path)))?.[0];
    if (role && (role === 'background' || !holdsFiles)) listing.roles.push([role, path]);
    else listing[holdsFiles ? 'folders' : 'files'].push(path);
  }
  // Beside an analyser's files, text is a log or a second copy.
  const networks = listing.files.filter(hasTouchstoneName);
  return networks.length * 2 >= listing.files.length ? { ...listing, files: networks } : listing;
}
