import { decodeAnyText } from '../text-decoder.js';

/** The settings of each section of an AWS credentials or config file, with names in lower case. */
export function decodeIni(bytes: Buffer): Map<string, Map<string, string>> {
  const sections = new Map<string, Map<string, string>>();
  let section: Map<string, string> | undefined;
  for (const line of decodeAnyText(bytes).split(/[\r\n]+/)) {
    const title = /^\s*\[(.*?)\]/.exec(line)?.[1]!.trim().replace(/\s+/g, ' ');
    if (title !== undefined)
      sections.set(title, (section = sections.get(title) ?? new Map<string, string>()));
    const [, name, value] = /^\s*(\w+)\s*[=:]\s*["']?([^\s"']+)/.exec(line) ?? [];
    if (name) section?.set(name.toLowerCase(), value!);
  }
  return sections;
}
