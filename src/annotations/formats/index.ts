import type { AnnotationFrame, LayerDetails } from '../layer.js';
import { readAsap } from './asap.js';
import { readGeoJson } from './geojson.js';
import { readImageScope } from './imagescope.js';
import type { ReadAnnotations } from './reader.js';

interface AnnotationFormat {
  name: LayerDetails['format'];
  /** How its files begin. */
  start: RegExp;
  /** Where its tool counts positions from. */
  frame: AnnotationFrame;
  read: ReadAnnotations;
}

const xmlRoot = (name: string): RegExp => new RegExp(`^\\s*(?:<[?!][^>]*>\\s*)*<${name}[\\s/>]`);

const formats: AnnotationFormat[] = [
  { name: 'geojson', start: /^\s*[[{]/, frame: 'bounds', read: readGeoJson },
  { name: 'asap', start: xmlRoot('ASAP_Annotations'), frame: 'canvas', read: readAsap },
  { name: 'imagescope', start: xmlRoot('Annotations'), frame: 'bounds', read: readImageScope },
];

export function formatOf(head: string): AnnotationFormat | undefined {
  const uncommented = head.replace(/<!--[^]*?(?:-->|$)/g, '');
  return formats.find(({ start }) => start.test(uncommented));
}
