import { SaxesParser } from 'saxes';
import { MalformedError } from '../../formats/malformed.js';
import type { XmlElement } from '../../formats/xml.js';
import { coordinateOf } from '../shape.js';
import type { TextFile } from './text.js';

/** Hands over each element of this name, with its ancestors as far as they have been read, and then forgets it. */
export async function eachElement(
  file: TextFile,
  wanted: string,
  use: (element: XmlElement, ancestors: readonly XmlElement[]) => void,
): Promise<void> {
  const parser = new SaxesParser();
  const open: XmlElement[] = [];
  parser.on('opentag', ({ name, attributes }) => {
    const element = { name, attributes, children: [], text: '' };
    if (name !== wanted) open.at(-1)?.children.push(element);
    open.push(element);
  });
  parser.on('closetag', () => {
    const element = open.pop()!;
    if (element.name === wanted) use(element, open);
  });
  parser.on('error', ({ message }) => {
    throw new MalformedError(`its XML is broken at ${message.replace(/\.$/, '')}`);
  });
  let isFirst = true;
  for await (const text of file.chunks()) {
    parser.write(isFirst ? text.trimStart() : text);
    isFirst = false;
  }
  parser.close();
}

export function pathThrough(vertices: readonly XmlElement[]): Float64Array {
  const path = new Float64Array(2 * vertices.length);
  vertices.forEach(({ attributes }, at) => {
    path[2 * at] = coordinateOf(attributes['X']);
    path[2 * at + 1] = coordinateOf(attributes['Y']);
  });
  return path;
}
