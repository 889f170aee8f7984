// GeoJSON (RFC 7946) in pixels, with the properties that QuPath has written since version 0.2.
import { MalformedError } from '../../formats/malformed.js';
import { FRAMES } from '../layer.js';
import { type Annotation, hexColour } from '../shape.js';
import { type JsonObject, objectOf, shapesOf } from './geojson-geometry.js';
import { JsonItems } from './json-items.js';
import { type AnnotationSink, inObject, type ReadAnnotations, textOf } from './reader.js';

/** Properties that have columns of their own. */
const OWN_PROPERTIES = new Set([
  ...['classification', 'name', 'color', 'colorRGB', 'measurements'],
  ...['objectType', 'object_type', 'childObjects', 'layer'],
]);

/** Before version 0.3, a feature's id was its Java class. */
const OLD_ID = /^Path(Annotation|Detection|Cell|Tile|Root)Object$/;

export const readGeoJson: ReadAnnotations = async (file, sink) => {
  const items = new JsonItems(
    (item, number) =>
      inObject(
        () => `feature ${number}`,
        () => readItem(item, sink),
      ),
    (members) => {
      const frame = FRAMES.find((name) => name === objectOf(members)?.['frame']);
      if (frame) sink.declareFrame(frame);
    },
  );
  for await (const text of file.chunks()) items.write(text);
  items.end();
};

function readItem(item: unknown, sink: AnnotationSink): void {
  const object = objectOf(item) ?? {};
  const { type, features, geometry, coordinates, geometries } = object;
  if (Array.isArray(features)) for (const feature of features) readItem(feature, sink);
  else if (type === 'Feature' || geometry !== undefined) readFeature(object, sink);
  else if (coordinates || geometries) readFeature({ geometry: object }, sink);
  else throw new MalformedError('is not GeoJSON: it has no geometry');
}

function readFeature(feature: JsonObject, sink: AnnotationSink): void {
  const properties = objectOf(feature['properties']) ?? {};
  const shapes = shapesOf(feature['geometry']);
  const described = describe(feature, properties);
  if (shapes.length === 0 && described.objectType !== 'root') sink.skip('no vertices');
  shapes.forEach((shape, number) =>
    sink.add(
      number === 0
        ? { shape, nucleus: shapesOf(feature['nucleusGeometry'])[0], ...described }
        : { shape, ...described, id: undefined },
    ),
  );
  const children = properties['childObjects'];
  if (Array.isArray(children)) for (const child of children) readItem(child, sink);
}

function describe(feature: JsonObject, properties: JsonObject): Omit<Annotation, 'shape'> {
  const id = textOf(feature['id']);
  const oldType = OLD_ID.exec(id ?? '')?.[1]?.toLowerCase();
  const classification = objectOf(properties['classification']) ?? {};
  const { name, names } = classification;
  const classColour = colourOf(classification);
  const { plane, isEllipse } = objectOf(feature['geometry']) ?? {};
  const others = Object.entries(properties).filter(([key]) => !OWN_PROPERTIES.has(key));
  if (plane) others.push(['plane', plane]);
  if (isEllipse) others.push(['isEllipse', isEllipse]);
  return {
    id: oldType ? undefined : id,
    class:
      textOf(Array.isArray(names) ? names.join(': ') : name) ??
      textOf(properties['classification'] ?? properties['class'] ?? properties['label']),
    name: textOf(properties['name']),
    colour: colourOf(properties) ?? classColour,
    classColour,
    objectType: textOf(properties['objectType'] ?? properties['object_type']) ?? oldType,
    measurements: measurementsOf(properties['measurements']),
    properties: others.length > 0 ? Object.fromEntries(others) : undefined,
  };
}

function colourOf({ color, colorRGB }: JsonObject): string | undefined {
  const value = color ?? colorRGB;
  if (typeof value === 'number') return hexColour(value);
  if (typeof value === 'string') return /^#[0-9a-f]{6}/i.exec(value)?.[0].toLowerCase();
  if (!Array.isArray(value) || value.length < 3) return undefined;
  return hexColour(value.slice(0, 3).reduce((rgb: number, part) => (rgb << 8) | (Number(part) & 255), 0));
}

/** From an object, or the older list of names and values. One that is not a finite number is left out. */
function measurementsOf(value: unknown): Record<string, number> | undefined {
  const given = objectOf(value);
  const values = Object.values(given ?? {});
  if (values.length > 0 && values.every(Number.isFinite)) return given as Record<string, number>;
  const entries = Array.isArray(value)
    ? value.map((item) => [objectOf(item)?.['name'], objectOf(item)?.['value']])
    : Object.entries(given ?? {});
  const numbers = entries
    .map(([name, number]) => [name, Number(textOf(number))] as const)
    .filter((entry): entry is [string, number] => typeof entry[0] === 'string' && Number.isFinite(entry[1]));
  return numbers.length > 0 ? Object.fromEntries(numbers) : undefined;
}
