import type { Rect } from '../../indexer/pyramid.js';
import { NotFoundError } from '../../storage/errors.js';
import type { Storage } from '../../storage/storage.js';
import { type Attachment, attachmentsOf, isStale } from '../slides/attachments.js';
import type { SlideManifest } from '../slides/details.js';

export const TABLE_ROLE = 'annotations';
export const POLYGONS_ROLE = 'polygons';

/** Where a file's positions count from: the corner of the whole canvas, or that of the slide's scanned bounds. */
export const FRAMES = ['canvas', 'bounds'] as const;
export type AnnotationFrame = (typeof FRAMES)[number];

export interface Offset {
  x: number;
  y: number;
}

export const originOf = ({ details: { bounds } }: SlideManifest, frame: AnnotationFrame): Offset =>
  frame === 'bounds' && bounds ? { x: bounds.x, y: bounds.y } : { x: 0, y: 0 };

export interface AnnotationClass {
  /** Null for the annotations that have no class. */
  name: string | null;
  /** `#rrggbb`, if the file gave one. */
  colour: string | null;
  count: number;
}

export interface LayerDetails {
  format: 'geojson' | 'asap' | 'imagescope';
  count: number;
  classes: AnnotationClass[];
  /** The rectangle around all its shapes; null if there are none. */
  extent: Rect | null;
  /** What was added to the file's positions. */
  offset: Offset;
  /** The file's SHA-256 and the options that it was read with, by which an import knows a repeat. */
  source: { digest: string; frame: AnnotationFrame | null; encoding: string | null };
}

/** One slide's annotations from one file. */
export type Layer = Attachment<LayerDetails>;

export interface LayerInfo extends Omit<LayerDetails, 'source'> {
  fileID: string;
  layer: string;
  /** Whether the slide has been replaced since the import. */
  stale: boolean;
  /** ISO 8601, in UTC. */
  importedAt: string;
}

export async function describeLayer(storage: Storage, layer: Layer): Promise<LayerInfo> {
  const { collection, format, count, classes, extent, offset } = layer.details;
  const stale = await isStale(storage, layer);
  const names = { fileID: layer.id, layer: collection };
  return { ...names, format, count, classes, extent, offset, stale, importedAt: layer.committedAt };
}

export const byLayerName = (a: Layer, b: Layer): number =>
  a.details.collection < b.details.collection ? -1 : 1;

/** A slide's layers by name: all, or the named ones, which must exist. */
export async function layersOf(
  storage: Storage,
  fileID: string,
  names?: readonly string[],
): Promise<Layer[]> {
  const layers = ((await attachmentsOf(storage, fileID, ['annotations'])) as Layer[]).sort(byLayerName);
  const known = layers.map(({ details }) => details.collection);
  const missing = names?.find((name) => !known.includes(name));
  if (missing !== undefined) {
    const advice = known.length ? `Its layers are "${known.join('", "')}".` : 'It has no annotations.';
    throw new NotFoundError(`Slide "${fileID}" has no layer "${missing}". ${advice}`);
  }
  return layers.filter(({ details }) => names?.includes(details.collection) ?? true);
}
