import { LimitError } from '../../storage/errors.js';
import { checkChoice, checkWhole } from '../arguments.js';
import { LIMITS } from '../limits.js';
import type { Store } from '../store.js';
import {
  describeImageSet,
  type ImageRow,
  type ImageSetInfo,
  type Split,
  SPLITS,
  toImageRow,
} from './details.js';
import type { ImportImagesOptions, ImportImagesReport } from './import/import.js';
import { readHistograms } from './index-file.js';
import { listImageSets, requireImageSet } from './lookup.js';
import type { SplitOptions, SplitReport } from './split.js';
import type { ImageSetStats } from './stats.js';
import { StoredImageSet } from './stored-set.js';

export interface ImageSelection {
  /** `none` chooses the images that are on no side. */
  split?: Split | 'none' | undefined;
  label?: string | undefined;
}

/** A store's image sets. What is heavy loads when it is first used. */
export class Images {
  /** @internal */
  constructor(private readonly store: Store) {}

  /** Stores a folder of images, or a zip archive of one, in one commit. A file that can't be read is in the report. */
  async import(path: string, options: ImportImagesOptions): Promise<ImportImagesReport> {
    return (await import('./import/import.js')).importImages(this.store, path, options);
  }

  /** Divides each class into train, validation and test, or takes the sides from a file. Features stay fresh. */
  async split(id: string, options: SplitOptions = {}): Promise<SplitReport> {
    return (await import('./split.js')).splitImages(this.store.storage, id, options);
  }

  /** Every set, ordered by id. */
  async list(): Promise<ImageSetInfo[]> {
    return (await listImageSets(this.store.storage)).map(describeImageSet);
  }

  /** Throws NotFoundError if there is no such set. */
  async info(id: string): Promise<ImageSetInfo> {
    return describeImageSet(await requireImageSet(this.store.storage, id));
  }

  /** Everything about the images but their bytes, by imageIndex. */
  async rows(id: string, { split, label }: ImageSelection = {}): Promise<ImageRow[]> {
    checkChoice('split', split, [...SPLITS, 'none']);
    return (await this.open(id)).rows
      .filter((row) => split === undefined || (row.split ?? 'none') === split)
      .filter((row) => label === undefined || row.label === label)
      .map(toImageRow);
  }

  /** An image's file, byte for byte as it was imported. */
  async read(id: string, imageIndex: number): Promise<Uint8Array> {
    const set = await this.open(id);
    return (await set.readBytes([set.row(imageIndex)]))[0]!;
  }

  /** A JPEG of an image, upright and at most `size` pixels a side. */
  async thumbnail(id: string, imageIndex: number, size = 256): Promise<Uint8Array> {
    checkWhole({ size }, 1);
    if (size > LIMITS.thumbnailSide)
      throw new LimitError(
        `A thumbnail is at most ${LIMITS.thumbnailSide} pixels a side. Ask for the image itself instead.`,
      );
    const set = await this.open(id);
    const [file] = await set.readBytes([set.row(imageIndex)]);
    return (await import('./thumbnail.js')).thumbnailOf(file!, size);
  }

  /** Counts, sizes and intensities, of the whole set and by split and label. */
  async stats(id: string): Promise<ImageSetStats> {
    const { manifest, rows } = await this.open(id);
    const histograms = await readHistograms(this.store.storage.backend, manifest);
    return { id, generation: manifest.generation, ...(await import('./stats.js')).statsOf(rows, histograms) };
  }

  /** @internal */
  open(id: string): Promise<StoredImageSet> {
    return StoredImageSet.open(this.store.storage, id);
  }
}
