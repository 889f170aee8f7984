import type { CellSize } from '../../indexer/patch-order.js';
import { filesWithRole, type Manifest } from '../../storage/manifest.js';
import { VECTORS_ROLE } from '../../storage/vectors/part.js';
import type { Attachment, Collection } from '../slides/attachments.js';

/** What makes the vectors of one set comparable. */
export interface FeatureSetSettings {
  /** The length of each vector: 1 for a score, and 0 for positions alone. */
  dimension: number;
  model?: string | null | undefined;
  /** The side of a patch as the model saw it, in pixels at `mpp`. */
  patchSize?: number | null | undefined;
  /** Microns per pixel of a patch as the model saw it. */
  mpp?: number | null | undefined;
  /** How pixels were prepared for the model, as any JSON object. */
  preprocessing?: Record<string, unknown> | null | undefined;
}

/** Null stands for what isn't known. */
export type FeatureSetDetails = {
  [Name in keyof FeatureSetSettings]-?: Exclude<FeatureSetSettings[Name], undefined>;
};

/** Whether its rows were extracted from whole images of image sets, rather than from patches of slides. */
export const isOfImages = ({ preprocessing }: Pick<FeatureSetDetails, 'preprocessing'>): boolean =>
  preprocessing?.['patches'] === 'images';

export type FeatureSetManifest = Manifest<FeatureSetDetails>;

export interface ShareDetails {
  /** The generation that began the share: appending keeps it, and replacing changes it. */
  revision: string;
  rows: number;
  dimension: number;
  complete: boolean;
  /** The grid whose Z-order the rows follow. */
  cell: CellSize;
}

/** One slide's share of a feature set. */
export type ShareManifest = Attachment<ShareDetails>;

export const featureCollection = (name: string): Collection => ({ kind: 'features', name });

export interface FeatureShareInfo {
  fileID: string;
  rows: number;
  /** Whether its writer has said that no more rows will come. */
  complete: boolean;
  /** Whether the slide has been replaced since. */
  stale: boolean;
  storedBytes: number;
  /** Changes with every write. */
  generation: string;
}

export interface FeatureSetInfo extends FeatureSetDetails {
  name: string;
  slideCount: number;
  rows: number;
  staleSlides: number;
  incompleteSlides: number;
  storedBytes: number;
}

export const describeShare = (share: ShareManifest, stale: boolean): FeatureShareInfo => ({
  fileID: share.id,
  rows: share.details.rows,
  complete: share.details.complete,
  stale,
  storedBytes: filesWithRole(share, VECTORS_ROLE).reduce((sum, file) => sum + file.bytes, 0),
  generation: share.generation,
});

export const describeSet = (set: FeatureSetManifest, shares: FeatureShareInfo[]): FeatureSetInfo => ({
  name: set.id,
  ...set.details,
  slideCount: shares.length,
  rows: shares.reduce((sum, share) => sum + share.rows, 0),
  staleSlides: shares.filter((share) => share.stale).length,
  incompleteSlides: shares.filter((share) => !share.complete).length,
  storedBytes: shares.reduce((sum, share) => sum + share.storedBytes, 0),
});
