import { realpath } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { InputError } from '../../../../storage/errors.js';
import { BACKGROUND_SUFFIX, listFolder, type Listing } from './folder.js';
import { naturalOrder, pairsIn, stemOf } from './names.js';
import type { ReadingOptions } from './options.js';
import { readSweep } from './read-sweep.js';
import type { FoundScan } from './scan.js';

type Beside = FoundScan['beside'];

/** MERIT names a scan by the angle that its phantom was turned through. */
const TURNED = /_p(?!000)\d{3}$/;

/** The scans in a folder, in the order of their names. A folder that is itself one scan gives that one. */
export async function findScans(folder: string, options: ReadingOptions = {}): Promise<FoundScan[]> {
  const { background, antennas, channels, frequencies, times } = options;
  const named = [background, antennas, channels, frequencies, times].flatMap((path) =>
    typeof path === 'string' ? [resolve(path)] : [],
  );
  const isFree = (path: string): boolean => !named.includes(resolve(path));
  const found: FoundScan[] = [];

  const add = (place: string, input: string, beside: Beside): void => {
    const [first, ...rest] = relative(folder, place).split(sep) as [string, ...string[]];
    const scan = rest.join('/') || first || basename(resolve(folder));
    found.push({ patient: rest.length > 0 ? first : null, scan, inputs: [input], beside });
  };

  async function visit(path: string, inherited: Beside, ancestors: readonly string[]): Promise<void> {
    const listing = await listFolder(path);
    const real = await realpath(path);
    if (ancestors.includes(real)) return;
    const beside = { ...inherited, ...besideIn(listing, options) };
    const [files, folders] = [listing.files.filter(isFree), listing.folders.filter(isFree)];
    const withBackgrounds = (paths: string[], nameOf: (path: string) => string): [string, Beside][] =>
      pairBackgrounds(paths, nameOf).map(([scan, own]) => [
        scan,
        own && !background ? { ...beside, background: own } : beside,
      ]);
    const scans = withBackgrounds(files, stemOf);
    if (files.length > 1 && (await areParts(files, options, beside))) add(path, path, beside);
    else
      for (const [file, own] of scans) {
        const isAlone = scans.length === 1 && folders.length === 0 && ancestors.length > 1;
        const hasTwin = files.some((other) => other !== file && stemOf(other) === stemOf(file));
        add(isAlone ? path : hasTwin ? file : join(dirname(file), stemOf(file)), file, own);
      }
    for (const [inner, own] of withBackgrounds(folders, (each) => basename(each)))
      await visit(inner, own, [...ancestors, real]);
  }

  await visit(folder, {}, []);
  if (found.length > 0)
    return found.sort(
      (a, b) => naturalOrder(a.patient ?? '', b.patient ?? '') || naturalOrder(a.scan, b.scan),
    );
  throw new InputError(
    `${folder} holds no scans. They are Touchstone, .csv, .tsv, .txt, .dat or .npy files. Check the path.`,
  );
}

function besideIn({ roles }: Listing, options: ReadingOptions): Beside {
  const beside: Beside = {};
  for (const [role, path] of roles) {
    const isAxis = role === 'frequencies' || role === 'times';
    if ((isAxis ? (options.frequencies ?? options.times) : options[role]) !== undefined) continue;
    if (beside[role])
      throw new InputError(
        `Both ${beside[role]} and ${path} could be the ${role}. Remove one, or give --${role}.`,
      );
    beside[role] = path;
  }
  return beside;
}

/** Each scan, with the background that is named after it if there is one. */
function pairBackgrounds(paths: string[], nameOf: (path: string) => string): [string, string | undefined][] {
  const names = new Set(paths.map(nameOf));
  const backgrounds = new Map<string, string>();
  for (const path of paths) {
    const owner = nameOf(path).replace(BACKGROUND_SUFFIX, '').replace(TURNED, '_p000');
    if (owner !== nameOf(path) && names.has(owner) && !backgrounds.has(owner)) backgrounds.set(owner, path);
  }
  const taken = new Set(backgrounds.values());
  return paths.filter((path) => !taken.has(path)).map((path) => [path, backgrounds.get(nameOf(path))]);
}

/** Whether the files are the antennas or channels of one scan, and not a scan each. */
async function areParts(files: string[], options: ReadingOptions, beside: Beside): Promise<boolean> {
  const stems = files.map(stemOf);
  if (stems.every((stem) => /^(tx|ant(enna)?|port|ch(annel)?)[ _-]?\d+$/i.test(stem))) return true;
  const domain = (options.frequencies ?? beside.frequencies) ? 'frequency' : undefined;
  for (const file of files) {
    // A damaged file is reported when its scan is read.
    const sweep = await readSweep(file, { domain, channels: [], warn: () => {} }).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
    });
    if (!sweep) continue;
    if (sweep.ports !== 2) return sweep.traces.length === 1;
    return pairsIn(stems) !== undefined || !stems.every((stem) => /^(scan|visit|patient)/i.test(stem));
  }
  return true;
}
