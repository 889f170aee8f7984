import type { Job } from './jobs.js';
import { type Abortable, route, type Transport, type Upload } from './transport.js';

export type Split = 'train' | 'validation' | 'test';

export interface ImageSetInfo {
  id: string;
  imageCount: number;
  labelCount: number;
  splitCounts: Record<Split | 'none', number>;
  splitOrigin: {
    method: 'folders' | 'file' | 'random';
    seed: number | null;
    patientPattern: string | null;
  } | null;
  sourceBytes: number;
  storedBytes: number;
  /** Changes when the images do, and not with their labels or split. */
  revision: string;
  /** Changes with anything. */
  generation: string;
  importedAt: string;
}

type ImageSetVersion = Pick<ImageSetInfo, 'id' | 'revision'>;

export interface ImageRow {
  /** From 0, in the order of the sorted paths. */
  imageIndex: number;
  path: string;
  label: string | null;
  split: Split | null;
  patient: string | null;
  format: string;
  /** Once upright. */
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

type Summary = Record<'minimum' | 'maximum' | 'mean' | 'deviation', number>;

/** Each image weighs the same, whatever its size. */
export interface ImageGroupStats {
  imageCount: number;
  width: Summary;
  height: Summary;
  fileBytes: Summary;
  /** Of grey levels from 0 to 255, to which 16 bits are scaled. */
  intensity: Summary;
  /** The share of pixels in each of equal bins from black to white. */
  histogram: number[];
}

export interface ImageSetStats {
  id: string;
  generation: string;
  all: ImageGroupStats;
  splits: (ImageGroupStats & { split: Split | null })[];
  /** Empty if there are over 1,000 labels. So is `counts`. */
  labels: (ImageGroupStats & { label: string | null })[];
  counts: { split: Split | null; label: string | null; imageCount: number }[];
  /** The commonest 2,000. */
  sizes: { width: number; height: number; imageCount: number }[];
  formats: { format: string; channels: number; bits: number; imageCount: number }[];
  patientCount: number;
  /** The paths of each group of images that have the same bytes. */
  duplicates: string[][];
  /** Patients, and files' contents, that lie on several sides of the split. */
  leaks: { kind: 'patient' | 'duplicate'; name: string; splits: Split[]; imageCount: number }[];
}

export interface ImageSelection extends Abortable {
  /** `none` chooses the images that are on no side. */
  split?: Split | 'none' | undefined;
  label?: string | undefined;
  offset?: number | undefined;
  limit?: number | undefined;
}

export interface UploadImagesOptions extends Abortable {
  replace?: boolean | undefined;
  /** A regular expression that finds the patient in a file's name. */
  patient?: string | undefined;
}

export interface ImportImagesReport extends ImageSetInfo {
  status: 'imported' | 'replaced' | 'relabelled' | 'skipped';
  counts: ImageSetStats['counts'];
  /** Left out of the set. This list and the next two end at 100. */
  unreadable: { path: string; message: string }[];
  duplicates: string[][];
  /** Files that are neither images nor litter. */
  ignored: string[];
  warnings: string[];
}

export interface SplitImagesOptions extends Abortable {
  seed?: number | undefined;
  /** This and `test` are shares of each class, 0.15 by default. */
  validation?: number | undefined;
  test?: number | undefined;
  /** Leave the test images as they are, and divide only the others. */
  keepTest?: boolean | undefined;
  /** As for an upload; null forgets the patients. */
  patient?: string | null | undefined;
}

export interface SplitReport extends ImageSetInfo, Pick<ImageSetStats, 'counts' | 'leaks'> {
  warnings: string[];
}

export class Images {
  readonly #transport: Transport;

  /** @internal */
  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Every image set, by id. */
  async list({ signal }: Abortable = {}): Promise<ImageSetInfo[]> {
    return this.#transport.json('v1/image-sets', { signal });
  }

  async info(id: string, { signal }: Abortable = {}): Promise<ImageSetInfo> {
    return this.#transport.json(route`v1/image-sets/${id}`, { signal });
  }

  /** Imports a zip archive of a folder of images. */
  async upload(
    id: string,
    body: Upload,
    { signal, ...search }: UploadImagesOptions = {},
  ): Promise<ImportImagesReport> {
    return this.#transport.json(route`v1/image-sets/${id}`, { method: 'PUT', body, search, signal });
  }

  /** Resolves once the server has the bytes, with the job that imports them. */
  async startUpload(id: string, body: Upload, { signal, ...search }: UploadImagesOptions = {}): Promise<Job> {
    const headers = { Prefer: 'respond-async' };
    return this.#transport.json(route`v1/image-sets/${id}`, { method: 'PUT', body, headers, search, signal });
  }

  /** Divides each class into train, validation and test. */
  async split(id: string, { signal, ...json }: SplitImagesOptions = {}): Promise<SplitReport> {
    return this.#transport.json(route`v1/image-sets/${id}/split`, { method: 'PUT', json, signal });
  }

  /** Throws ConflictError if the set has features, unless those are to go too. */
  async remove(
    id: string,
    { signal, ...search }: Abortable & { withAttachments?: boolean | undefined } = {},
  ): Promise<void> {
    await this.#transport.bytes(route`v1/image-sets/${id}`, { method: 'DELETE', search, signal });
  }

  /** Counts, sizes and intensities, of the whole set and by split and label. */
  async stats(id: string, { signal }: Abortable = {}): Promise<ImageSetStats> {
    return this.#transport.json(route`v1/image-sets/${id}/stats`, { signal });
  }

  /** Everything about the images but their bytes, by imageIndex. `total` disregards `offset` and `limit`. */
  async rows(
    id: string,
    { signal, ...search }: ImageSelection = {},
  ): Promise<{ total: number; images: ImageRow[] }> {
    return this.#transport.json(route`v1/image-sets/${id}/images`, { search, signal });
  }

  /** An image's file, byte for byte as it was imported. */
  async read(id: string, imageIndex: number, { signal }: Abortable = {}): Promise<Blob> {
    return this.#transport.blob(route`v1/image-sets/${id}/images/${imageIndex}`, { signal });
  }

  /** An upright JPEG, at most `size` pixels a side. */
  async thumbnail(
    id: string,
    imageIndex: number,
    { signal, ...search }: Abortable & { size?: number | undefined } = {},
  ): Promise<Blob> {
    return this.#transport.blob(route`v1/image-sets/${id}/images/${imageIndex}/thumbnail`, {
      search,
      signal,
    });
  }

  /** For a link. */
  fileUrl({ id, revision }: ImageSetVersion, imageIndex: number): string {
    return this.#transport.address(route`v1/image-sets/${id}/images/${imageIndex}`, { v: revision });
  }

  /** For an `<img>`. */
  thumbnailUrl(
    { id, revision }: ImageSetVersion,
    imageIndex: number,
    { size }: { size?: number | undefined } = {},
  ): string {
    return this.#transport.address(route`v1/image-sets/${id}/images/${imageIndex}/thumbnail`, {
      v: revision,
      size,
    });
  }
}
