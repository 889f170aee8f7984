import type { Storage } from '../../storage/storage.js';
import { geometryOf, type JsonObject } from './formats/geojson-geometry.js';
import type { AnnotationFrame, Layer, Offset } from './layer.js';
import { type AnnotationSelection, readLayers } from './read.js';
import { moveShape } from './shape.js';
import { ANNOTATION_COLUMNS, type AnnotationRow } from './table.js';
import { readWkb, ringPool } from './wkb.js';

const COLUMNS = ANNOTATION_COLUMNS.map(({ name }) => name);
const allocate = ringPool();

const rgbOf = (colour: string | null | undefined): number[] | undefined =>
  colour ? [...Buffer.from(colour.slice(1), 'hex')] : undefined;

/** A FeatureCollection in QuPath's dialect, a feature to a line. Its `frame` tells an import where positions count from. */
export async function* writeGeoJson(
  storage: Storage,
  layers: readonly Layer[],
  selection: AnnotationSelection,
  { frame, origin, onRows }: { frame: AnnotationFrame; origin: Offset; onRows?: (count: number) => void },
): AsyncGenerator<Uint8Array> {
  // The opening waits for the first rows, so that a damaged file fails before anything is sent.
  let opening = `{"type":"FeatureCollection","frame":"${frame}","features":[`;
  for await (const { layer, rows } of readLayers(storage, layers, COLUMNS, selection)) {
    const { collection, classes } = layer.details;
    const colours = new Map(classes.map(({ name, colour }) => [name, colour]));
    const lines = rows.map((row) =>
      JSON.stringify(featureOf(row, collection, colours.get(row.class), origin)),
    );
    yield Buffer.from(`${opening || ','}\n${lines.join(',\n')}`);
    opening = '';
    onRows?.(rows.length);
  }
  yield Buffer.from(`${opening}\n]}\n`);
}

function featureOf(
  row: AnnotationRow,
  layer: string,
  classColour: string | null | undefined,
  origin: Offset,
): JsonObject {
  const geometry = (wkb: Uint8Array): JsonObject => {
    const shape = readWkb(wkb, allocate);
    moveShape(shape, -origin.x, -origin.y);
    return geometryOf(shape);
  };
  const { plane, isEllipse, ...others } = JSON.parse(row.properties ?? '{}') as JsonObject;
  const hasClass = row.class !== null;
  return {
    type: 'Feature',
    id: row.id ?? undefined,
    geometry: { ...geometry(row.geometry), plane, isEllipse },
    nucleusGeometry: row.nucleusGeometry ? geometry(row.nucleusGeometry) : undefined,
    properties: {
      objectType: row.objectType,
      name: row.name ?? undefined,
      color: hasClass && row.colour === classColour ? undefined : rgbOf(row.colour),
      classification: hasClass ? { name: row.class, color: rgbOf(classColour) } : undefined,
      measurements: row.measurements ? (JSON.parse(row.measurements) as unknown) : undefined,
      layer,
      ...others,
    },
  };
}
