import clipping from 'polygon-clipping';
import type { Box, Ring } from '../../../indexer/coverage/outline.js';
import { boxAround } from '../../../indexer/coverage/rings.js';
import { areaOfUnion } from '../../../indexer/coverage/union.js';
import { MalformedError } from '../../formats/malformed.js';
import { elementsAt, type XmlElement } from '../../formats/xml.js';
import { type Annotation, type DeclaredType, hexColour, type Shape, shapeThrough } from '../shape.js';
import { geometryOf } from './geojson-geometry.js';
import { inObject, type ReadAnnotations, textOf } from './reader.js';
import type { TextFile } from './text.js';
import { eachElement, pathThrough } from './xml-elements.js';

/** By a region's `Type`: 0 is drawn freehand, 3 is an arrow and 4 a ruler. */
const TYPES: DeclaredType[] = ['outline', 'rectangle', 'ellipse', 'line', 'line'];

interface Region extends Omit<Annotation, 'shape'> {
  shape: Shape | undefined;
  /** Counts the file's `Annotation` elements, which ImageScope calls layers. */
  group: number;
  isNegative: boolean;
}

interface Negative {
  shape: Shape;
  box: Box;
  isUsed: boolean;
}

/** A negative region may stand before or after those that it cuts, so the negative ones are gathered first. */
export const readImageScope: ReadAnnotations = async (file, sink) => {
  const negatives: Negative[][] = [];
  if (await hasNegatives(file)) {
    await eachRegion(file, ({ shape, group, isNegative }) => {
      if (isNegative && shape?.kind === 'polygon')
        (negatives[group] ??= []).push({ shape, box: boxAround(shape.parts), isUsed: false });
    });
  }
  await eachRegion(file, ({ shape, group, isNegative, ...described }) => {
    if (!shape) sink.skip('no vertices');
    else if (shape.kind !== 'polygon') sink.add({ shape, ...described });
    else if (!isNegative) sink.add({ shape: without(shape, negatives[group] ?? []), ...described });
  });
  for (const { isUsed } of negatives.flat()) if (!isUsed) sink.skip('a negative outline that cuts no region');
};

async function hasNegatives(file: TextFile): Promise<boolean> {
  let tail = '';
  for await (const text of file.chunks()) {
    if (/NegativeROA\s*=\s*["'][1t]/i.test(tail + text)) return true;
    tail = text.slice(-64);
  }
  return false;
}

function eachRegion(file: TextFile, use: (region: Region) => void): Promise<void> {
  let [group, count] = [0, 0];
  let last: XmlElement | undefined;
  return eachElement(file, 'Region', (region, ancestors) => {
    const layer = ancestors.findLast(({ name }) => name === 'Annotation');
    if (layer !== last) group++;
    last = layer;
    count++;
    const { Type, Text, NegativeROA = '' } = region.attributes;
    const { Name, Id, LineColor } = layer?.attributes ?? {};
    const vertices = [...elementsAt(region, 'Vertices', 'Vertex'), ...elementsAt(region, 'Vertices', 'V')];
    const label = textOf(Name) ?? textOf(Text) ?? descriptionOf(region) ?? descriptionOf(layer);
    inObject(
      () => `region ${count}`,
      () =>
        use({
          shape: shapeThrough(pathThrough(vertices), TYPES[Number(Type)] ?? 'outline'),
          group,
          isNegative: /^[1t]/i.test(NegativeROA),
          class: label ?? `Layer ${Id ?? group}`,
          name: textOf(Text),
          colour: LineColor ? colourOf(Number(LineColor)) : undefined,
        }),
    );
  });
}

/** The text of the first attribute that has one. The numbers there are an analysis's results. */
const descriptionOf = (element: XmlElement | undefined): string | undefined =>
  elementsAt(element, 'Attributes', 'Attribute')
    .map(
      ({ attributes: { Name, Value } }) =>
        textOf(Value) ?? (Name === 'Description' ? undefined : textOf(Name)),
    )
    .find((text) => text !== undefined && Number.isNaN(Number(text)));

/** Windows keeps red in the lowest byte. */
const colourOf = (bgr: number): string =>
  hexColour(((bgr & 255) << 16) | (bgr & 0xff00) | ((bgr >> 16) & 255));

const coordinatesOf = (shape: Shape): clipping.Geom => geometryOf(shape)['coordinates'] as clipping.Geom;

/** A region that lies wholly inside a negative one is an island in it, and stays. */
function without(shape: Shape, negatives: readonly Negative[]): Shape {
  const { left, top, right, bottom } = boxAround(shape.parts);
  const near = negatives.filter(
    ({ box }) => box.left < right && box.right > left && box.top < bottom && box.bottom > top,
  );
  if (near.length === 0) return shape;
  const area = areaOfUnion(shape.parts);
  const cutting = near.filter((negative) => {
    const shared =
      area + areaOfUnion(negative.shape.parts) - areaOfUnion([...shape.parts, ...negative.shape.parts]);
    return shared > 1e-9 * area && shared < (1 - 1e-9) * area;
  });
  if (cutting.length === 0) return shape;
  for (const negative of cutting) negative.isUsed = true;
  let polygons: clipping.MultiPolygon;
  try {
    polygons = clipping.difference(coordinatesOf(shape), ...cutting.map((each) => coordinatesOf(each.shape)));
  } catch {
    throw new MalformedError('is too tangled for its negative regions to be cut out of it');
  }
  const parts = polygons.map((rings): Ring[] => rings.map((ring) => Float64Array.from(ring.flat())));
  return { kind: 'polygon', parts };
}
