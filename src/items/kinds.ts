import type { Manifest } from '../../storage/manifest.js';
import { slideFolders } from '../../storage/tiles/schemes.js';
import { imageSetFolders } from '../images/details.js';
import { matrixSetFolders } from '../matrices/details.js';
import { reconstructionFolders } from '../recon/folders.js';

interface ItemKind {
  /** What messages call one. */
  noun: string;
  /** Where HTTP lists them. */
  route: string;
  /** The folders that hold one item's files, and nothing else. */
  folders(id: string): string[];
}

/** The kinds of item whose ids share one namespace, by their manifests' `kind`. */
export const itemKinds = {
  slide: { noun: 'slide', route: '/v1/slides', folders: slideFolders },
  imageSet: { noun: 'image set', route: '/v1/image-sets', folders: imageSetFolders },
  reconstruction: { noun: 'reconstruction', route: '/v1/reconstructions', folders: reconstructionFolders },
  matrixSet: { noun: 'matrix set', route: '/v1/matrices', folders: matrixSetFolders },
} satisfies Record<string, ItemKind>;

export type ItemKindName = keyof typeof itemKinds;

/** Undefined for a kind that only a later version knows. */
export const kindOf = ({ kind }: Manifest): ItemKind | undefined =>
  Object.hasOwn(itemKinds, kind) ? itemKinds[kind as ItemKindName] : undefined;
