import { messageOf } from '../../storage/errors.js';
import { type XmlElement, xmlRoot } from '../../storage/xml.js';
import { MalformedError } from './malformed.js';

export { elementsAt, type XmlElement } from '../../storage/xml.js';

/** The root of a user's document. Throws MalformedError. */
export function parseXml(text: string): XmlElement {
  try {
    return xmlRoot(text);
  } catch (error) {
    throw new MalformedError(`its XML is broken at ${messageOf(error).replace(/\.$/, '')}`);
  }
}
