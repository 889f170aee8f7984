import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, extname, resolve } from 'node:path';
import { InputError } from '../../../storage/errors.js';
import { DICOM_EXTENSIONS, type Member, membershipOf, seriesBeside } from '../readers/dicom/series.js';
import { SLIDE_EXTENSIONS } from '../readers/index.js';
import type { Found } from './find-files.js';
import { filesOfSlide } from './slide-files.js';

/** One entry for each slide, however many of the candidates are its files. */
export async function groupFiles(candidates: readonly Found[]): Promise<Found[]> {
  const slides: Found[] = [];
  const companions = new Set<string>();
  const inSeries = new Set<string>();
  const causes = new Set<string>();

  for (const candidate of candidates) {
    const { path } = candidate;
    if ('error' in candidate) slides.push(candidate);
    if ('error' in candidate || inSeries.has(resolve(path))) continue;
    const source = { path, name: path };
    try {
      const isFile = (await stat(path)).isFile();
      const kind = isFile ? (await membershipOf(source)).kind : 'not DICOM';
      if (kind === 'slide') {
        const all = await seriesBeside(source);
        const series = all.find((members) =>
          members.some((member) => resolve(member.path) === resolve(path)),
        )!;
        for (const member of series) inSeries.add(resolve(member.path));
        slides.push(await seriesEntry(series, all.length === 1));
      } else {
        const others = (await filesOfSlide(source)).slice(1);
        for (const other of others) companions.add(resolve(other.path));
        const sizes = await sizesOf(others);
        slides.push({ path, bytes: sizes.reduce((sum, size) => sum + size, candidate.bytes) });
      }
    } catch (error) {
      // Each file of a series fails for the same reason.
      if (error instanceof InputError && causes.size === causes.add(error.message).size) continue;
      // Ingest meets the fault again, and reports it under the name that the user knows the file by.
      slides.push({ path, bytes: candidate.bytes });
    }
  }
  return slides.filter(({ path }) => !companions.has(resolve(path)));
}

const hasSlideExtension = (path: string): boolean => SLIDE_EXTENSIONS.has(extname(path).toLowerCase());

const sizesOf = (files: readonly { path: string }[]): Promise<number[]> =>
  Promise.all(files.map(async ({ path }) => (await stat(path)).size));

/** A series of several files that has a folder to itself takes the folder's name; any other, its largest file's. */
async function seriesEntry(series: Member[], isOnlySeries: boolean): Promise<Found> {
  const sizes = await sizesOf(series);
  const ranks = series.map(({ flavour }, at) => (flavour === 'VOLUME' ? sizes[at]! : 0));
  const { path } = series[ranks.indexOf(Math.max(...ranks))]!;
  const entry = { path, bytes: sizes.reduce((sum, size) => sum + size) };
  if (!isOnlySeries || series.length === 1) return entry;
  const folder = dirname(resolve(path));
  const isOtherSlide = (name: string): boolean =>
    !name.startsWith('.') &&
    hasSlideExtension(name) &&
    ![...DICOM_EXTENSIONS, '.jpg', '.jpeg', '.png'].includes(extname(name).toLowerCase());
  return (await readdir(folder)).some(isOtherSlide)
    ? entry
    : { ...entry, id: basename(folder) || basename(path) };
}
