import type { SchemaElement } from 'hyparquet';
import type { Rect } from '../../indexer/pyramid.js';

/** A row of a layer's Parquet file. The slide and the layer are in its path. */
export interface AnnotationRow extends Rect {
  id: string | null;
  class: string | null;
  name: string | null;
  colour: string | null;
  objectType: string;
  /** WKB */
  geometry: Uint8Array;
  nucleusGeometry: Uint8Array | null;
  area: number;
  /** JSON objects */
  measurements: string | null;
  properties: string | null;
}

const text = { type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'OPTIONAL' } as const;
const blob = { type: 'BYTE_ARRAY', repetition_type: 'OPTIONAL' } as const;
const double = { type: 'DOUBLE', repetition_type: 'REQUIRED' } as const;

export const ANNOTATION_COLUMNS: (SchemaElement & { name: keyof AnnotationRow })[] = [
  { name: 'class', ...text },
  { name: 'name', ...text },
  { name: 'colour', ...text },
  { name: 'geometry', ...blob },
  { name: 'area', ...double },
  { name: 'x', ...double },
  { name: 'y', ...double },
  { name: 'width', ...double },
  { name: 'height', ...double },
  { name: 'measurements', ...text },
  { name: 'objectType', ...text },
  { name: 'nucleusGeometry', ...blob },
  { name: 'id', ...text },
  { name: 'properties', ...text },
];
