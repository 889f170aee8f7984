import type { Table } from 'apache-arrow';
import { arrowTable } from './arrow.js';
import { type Abortable, type Call, type Rect, route, type Transport, type Upload } from './transport.js';

/** Where positions count from: the corner of the whole canvas, or that of the slide's scanned bounds. */
export type AnnotationFrame = 'canvas' | 'bounds';

export interface LayerInfo {
  fileID: string;
  layer: string;
  format: 'geojson' | 'asap' | 'imagescope';
  count: number;
  classes: { name: string | null; colour: string | null; count: number }[];
  /** The rectangle around all its shapes; null if there are none. */
  extent: Rect | null;
  /** What was added to the file's positions. */
  offset: { x: number; y: number };
  /** Whether the slide has been replaced since the import. */
  stale: boolean;
  importedAt: string;
}

export interface AnnotationSelection extends Abortable {
  bbox?: Rect | undefined;
  /** Null stands for the annotations that have no class. */
  classes?: readonly (string | null)[] | undefined;
  layers?: readonly string[] | undefined;
}

/** A GeoJSON feature in QuPath's dialect. */
export interface Annotation {
  type: 'Feature';
  id?: string;
  geometry: { type: string; coordinates?: unknown[]; geometries?: unknown[] };
  properties: {
    name?: string;
    classification?: { name: string; color?: number[] };
    [other: string]: unknown;
  };
}

export interface AnnotationCollection {
  type: 'FeatureCollection';
  frame?: AnnotationFrame;
  features: Annotation[];
}

export interface ImportAnnotationsOptions extends Abortable {
  layer: string;
  /** Replace a layer of that name that holds something else. */
  replace?: boolean | undefined;
  /** By default, as the file's tool counts. */
  frame?: AnnotationFrame | undefined;
  encoding?: string | undefined;
}

export interface ImportAnnotationsResult extends LayerInfo {
  status: 'imported' | 'replaced' | 'skipped';
  warnings: string[];
}

/** An address can't say "none of them", so that is asked for as a name that nothing can have. */
const NO_CLASS = '\0';

function searchOf({ bbox, classes, layers }: AnnotationSelection): Call['search'] {
  const isEmpty = classes?.length === 0 || layers?.length === 0;
  return { bbox, class: isEmpty ? NO_CLASS : classes?.map((name) => name ?? ''), layer: layers };
}

export class Annotations {
  readonly #transport: Transport;

  /** @internal */
  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** A slide's layers, ordered by name. */
  async list(fileID: string, { signal }: Abortable = {}): Promise<LayerInfo[]> {
    return this.#transport.json(route`v1/slides/${fileID}/annotations/layers`, { signal });
  }

  /** GeoJSON, by default in level-0 pixels of the canvas. */
  async read(
    fileID: string,
    options: AnnotationSelection & { frame?: AnnotationFrame | undefined } = {},
  ): Promise<AnnotationCollection> {
    const search = { ...searchOf(options), frame: options.frame };
    return this.#transport.json(route`v1/slides/${fileID}/annotations`, { search, signal: options.signal });
  }

  /** Rows of the `annotations` table, which is leaner for many shapes. */
  async readArrow(fileID: string, options: AnnotationSelection = {}): Promise<Table> {
    return arrowTable(this.#transport, route`v1/slides/${fileID}/annotations`, {
      search: searchOf(options),
      signal: options.signal,
    });
  }

  /** Stores the content of a QuPath, ASAP or ImageScope file, or a GeoJSON object, as a layer. */
  async import(
    fileID: string,
    content: Upload | string | AnnotationCollection,
    { layer, signal, ...search }: ImportAnnotationsOptions,
  ): Promise<ImportAnnotationsResult> {
    const sent = typeof content === 'object' && 'features' in content ? { json: content } : { body: content };
    return this.#transport.json(route`v1/slides/${fileID}/annotations/layers/${layer}`, {
      method: 'PUT',
      ...sent,
      search,
      signal,
    });
  }

  async remove(fileID: string, layer: string, { signal }: Abortable = {}): Promise<void> {
    await this.#transport.bytes(route`v1/slides/${fileID}/annotations/layers/${layer}`, {
      method: 'DELETE',
      signal,
    });
  }
}
