import { type XmlElement, xmlRoot } from '../xml.js';

/** The root element, or undefined if the bytes aren't XML. */
export function parseXml(bytes: Buffer): XmlElement | undefined {
  try {
    return xmlRoot(bytes.toString());
  } catch {
    return undefined;
  }
}

export const textOf = (element: XmlElement | undefined, name: string): string =>
  element?.children.find((child) => child.name === name)?.text ?? '';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

export const textElement = (name: string, text: string | number): string =>
  `<${name}>${String(text).replace(/[&<>]/g, (mark) => ENTITIES[mark]!)}</${name}>`;
