import { mkdir } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { InputError, messageOf, UsageError } from '../../storage/errors.js';
import type { Storage } from '../../storage/storage.js';
import { checkChoice } from '../arguments.js';
import { writeOutFile } from '../formats/output-file.js';
import { findSlide } from '../slides/lookup.js';
import { safeFileName } from '../text/file-name.js';
import type { ShareManifest } from './details.js';
import { encodeFeatures, encodeNpy } from './encode.js';
import { stemOf } from './find-files.js';
import { coordsPathsOf } from './formats/npy.js';
import type { Hdf5Layout } from './formats/write-hdf5.js';
import { selectShares, Share } from './read.js';
import { requireSet } from './sets.js';

const FORMATS = ['h5', 'npy', 'parquet', 'arrow'] as const;
type ExportFormat = (typeof FORMATS)[number];

export interface ExportFeaturesOptions {
  /** By default every slide. */
  slide?: string | undefined;
  /** Of the files in a folder; `h5` by default. */
  format?: ExportFormat | undefined;
  /** Whose names and attributes HDF5 files get; `clam` by default. */
  layout?: Hdf5Layout | undefined;
}

export interface ExportFeaturesResult {
  files: string[];
  slides: number;
  rows: number;
}

/** Writes one file, whose extension picks the format, or into a folder one file for each slide. */
export async function exportFeatures(
  storage: Storage,
  name: string,
  out: string,
  options: ExportFeaturesOptions,
): Promise<ExportFeaturesResult> {
  checkChoice('format', options.format, FORMATS);
  checkChoice('layout', options.layout, ['clam', 'trident', 'stamp']);
  const { layout = 'clam' } = options;
  const set = (await requireSet(storage, name)).details;
  const shares = await selectShares(storage, name, options.slide);
  const extension = /[/\\]$/.test(out) ? '' : extname(out).slice(1).toLowerCase().replace('hdf5', 'h5');
  const fileFormat = FORMATS.find((format) => format === extension);
  if (extension && (!fileFormat || fileFormat !== (options.format ?? fileFormat)))
    throw new UsageError(
      `${out} must end in .${options.format ?? FORMATS.join(', .')}, or in / for a folder.`,
    );

  const write = async (path: string, format: ExportFormat, some: ShareManifest[]): Promise<string[]> => {
    const [only] = some.length === 1 ? some : [];
    if (format === 'parquet' || format === 'arrow') {
      await writeOutFile(path, await encodeFeatures(storage, name, { slide: only?.id }, format));
      return [path];
    }
    if (!only)
      throw new UsageError(
        `A .${format} file holds one slide, and "${name}" has ${some.length}. Give --slide, a folder or a .parquet file.`,
      );
    if (format === 'npy') {
      const paths = [path, coordsPathsOf(path)[0]!];
      for (const each of paths)
        await writeOutFile(each, encodeNpy(storage, some, set.dimension, { vectors: each === path }));
      return paths;
    }
    const { writeHdf5 } = await import('./formats/write-hdf5.js');
    const slideMpp = (await findSlide(storage, only.id))?.details.micronsPerPixel;
    await writeHdf5(path, { share: await Share.open(storage, only), set, layout, slideMpp });
    return [path];
  };

  const files: string[] = [];
  if (fileFormat) files.push(...(await write(out, fileFormat, shares)));
  else {
    await mkdir(out, { recursive: true }).catch((error: unknown) => {
      throw new InputError(
        `Can't make the folder ${out}: ${messageOf(error).split(',')[0]}. Choose another path.`,
      );
    });
    const { format = 'h5' } = options;
    const stems = fileStems(shares.map(({ id }) => id));
    for (const [at, share] of shares.entries())
      files.push(...(await write(join(out, `${stems[at]}.${format}`), format, [share])));
  }
  return { files, slides: shares.length, rows: shares.reduce((sum, share) => sum + share.details.rows, 0) };
}

/** Other tools expect a slide's name less its extension. Where two slides share that, all keep their whole ids. */
function fileStems(fileIDs: string[]): string[] {
  const escaped = (character: string): string =>
    Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
  // a.coords.npy holds the positions of a.npy.
  const safe = (name: string): string => safeFileName(name.replace(/%|\.(?=coords$)/gi, escaped), escaped);
  const stems = fileIDs.map((id) => stemOf(id) || id);
  return (new Set(stems.map((stem) => stem.toLowerCase())).size === stems.length ? stems : fileIDs).map(safe);
}
