import type { Manifest } from '../../storage/manifest.js';
import { partitionFolder } from '../../storage/names.js';

export const IMAGE_SET_KIND = 'imageSet';
export const IMAGES_ROLE = 'images';
export const ROWS_ROLE = 'imageIndex';
export const LABELS_ROLE = 'imageLabels';
export const HISTOGRAMS_ROLE = 'histograms';

export const SPLITS = ['train', 'validation', 'test'] as const;
export type Split = (typeof SPLITS)[number];

/** What people say of an image. Changing it leaves the image's bytes, and its features, as they are. */
export interface ImageLabels {
  label: string | null;
  split: Split | null;
  patient: string | null;
}

/** What an image's file says of it. */
export interface ImageFacts {
  /** From the imported folder, with `/` between its parts. */
  path: string;
  /** Such as `jpeg`, `png` or `tiff`. */
  format: string;
  /** Once turned as its EXIF orientation says. */
  width: number;
  height: number;
  channels: number;
  bits: number;
  /** SHA-256 of the file, in hexadecimal. */
  hash: string;
  /** Of its grey levels: 0 to 255, or with 16 bits 0 to 65,535. */
  minimum: number;
  maximum: number;
  mean: number;
  deviation: number;
  fileBytes: number;
}

export interface ImageRow extends ImageFacts, ImageLabels {
  /** From 0, in the order of the sorted paths. */
  imageIndex: number;
}

/** With the place of its bytes: `part` counts the manifest's image files from 0. */
export interface StoredImage extends ImageRow {
  part: number;
  offset: number;
  checksum: number;
}

export interface UnreadableFile {
  path: string;
  message: string;
}

/** How the images came by their sides. */
export interface SplitOrigin {
  method: 'folders' | 'file' | 'random';
  seed: number | null;
  patientPattern: string | null;
}

export interface ImageSetDetails {
  /** Changes when the images do, and not with their labels or split. */
  revision: string;
  firstRevision: string;
  importedAt: string;
  imageCount: number;
  labelCount: number;
  splitCounts: Record<Split | 'none', number>;
  splitOrigin: SplitOrigin | null;
  sourceBytes: number;
  /** `stamp` is of the files' names, sizes and times, and `digest` of their names and contents. */
  source: { stamp: string; digest: string; unreadable: UnreadableFile[] };
}

export type ImageSetManifest = Manifest<ImageSetDetails>;

export interface ImageSetInfo extends Omit<ImageSetDetails, 'source' | 'firstRevision'> {
  id: string;
  /** Changes with anything, labels and split included. */
  generation: string;
  storedBytes: number;
}

export const isImageSet = (manifest: Manifest | undefined): manifest is ImageSetManifest =>
  manifest?.kind === IMAGE_SET_KIND;

/** Where the images lie, the narrow files that can be rebuilt, and the labels. */
export function imageSetFolders(id: string): [images: string, index: string, extras: string] {
  const folder = `images/${partitionFolder('imageSet', id)}`;
  return [folder, `index/${folder}`, `extras/${partitionFolder('imageSet', id)}`];
}

export function describeImageSet({ id, generation, files, details }: ImageSetManifest): ImageSetInfo {
  const { imageCount, labelCount, splitCounts, splitOrigin, sourceBytes, revision, importedAt } = details;
  const storedBytes = files.reduce((sum, file) => sum + file.bytes, 0);
  return {
    id,
    imageCount,
    labelCount,
    splitCounts,
    splitOrigin,
    sourceBytes,
    storedBytes,
    revision,
    generation,
    importedAt,
  };
}

export function toImageRow(image: StoredImage): ImageRow {
  const row: ImageRow & Partial<StoredImage> = { ...image };
  delete row.part;
  delete row.offset;
  delete row.checksum;
  return row;
}
