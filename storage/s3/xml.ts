export interface XmlElement {
  name: string;
  text: string;
  children: XmlElement[];
}

/** The root element, or undefined if the bytes aren't XML. */
export async function parseXml(bytes: Buffer): Promise<XmlElement | undefined> {
  const { SaxesParser } = await import('saxes');
  const open: XmlElement[] = [{ name: '', text: '', children: [] }];
  const parser = new SaxesParser();
  parser.on('opentag', ({ name }) => {
    const element = { name, text: '', children: [] };
    open.at(-1)!.children.push(element);
    open.push(element);
  });
  parser.on('text', (text) => (open.at(-1)!.text += text));
  parser.on('closetag', () => open.pop());
  try {
    // S3 sends spaces ahead of a slow answer, to keep the connection open.
    parser.write(bytes.toString().trimStart()).close();
  } catch {
    return undefined;
  }
  return open[0]!.children[0];
}

export const childrenOf = (element: XmlElement, name: string): XmlElement[] =>
  element.children.filter((child) => child.name === name);

export const textOf = (element: XmlElement | undefined, name: string): string =>
  element?.children.find((child) => child.name === name)?.text ?? '';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

export const textElement = (name: string, text: string | number): string =>
  `<${name}>${String(text).replace(/[&<>]/g, (mark) => ENTITIES[mark]!)}</${name}>`;
