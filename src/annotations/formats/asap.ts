import { elementsAt } from '../../formats/xml.js';
import { type DeclaredType, shapeThrough } from '../shape.js';
import { inObject, type ReadAnnotations, textOf } from './reader.js';
import { eachElement, pathThrough } from './xml-elements.js';

/** A spline is taken as the polygon through its control points. */
const TYPES = new Map<string | undefined, DeclaredType>([
  ['rectangle', 'rectangle'],
  ['pointset', 'points'],
  ['measurement', 'line'],
]);

export const readAsap: ReadAnnotations = (file, sink) => {
  let count = 0;
  return eachElement(file, 'Annotation', (element) => {
    const { Name, Type, PartOfGroup, Color = '' } = element.attributes;
    const vertices = elementsAt(element, 'Coordinates', 'Coordinate').sort(
      (a, b) => Number(a.attributes['Order']) - Number(b.attributes['Order']) || 0,
    );
    count++;
    const path = inObject(
      () => `annotation ${count}`,
      () => pathThrough(vertices),
    );
    const shape = shapeThrough(path, TYPES.get(Type?.toLowerCase()) ?? 'outline');
    if (!shape) return sink.skip('no vertices');
    sink.add({
      shape,
      class: PartOfGroup === 'None' ? undefined : textOf(PartOfGroup),
      name: textOf(Name),
      colour: /^#[0-9a-f]{6}$/i.test(Color) ? Color.toLowerCase() : undefined,
    });
  });
};
