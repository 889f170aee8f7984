/** The settings of each section of an AWS credentials or config file, with names in lower case. */
export function decodeIni(bytes: Buffer): Map<string, Map<string, string>> {
  // Windows PowerShell writes UTF-16.
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  const sections = new Map<string, Map<string, string>>();
  let section: Map<string, string> | undefined;
  for (const line of new TextDecoder(encoding).decode(bytes).split(/[\r\n]+/)) {
    const title = /^\s*\[(.*?)\]/.exec(line)?.[1]!.trim().replace(/\s+/g, ' ');
    if (title !== undefined)
      sections.set(title, (section = sections.get(title) ?? new Map<string, string>()));
    const [, name, value] = /^\s*(\w+)\s*[=:]\s*["']?([^\s"']+)/.exec(line) ?? [];
    if (name) section?.set(name.toLowerCase(), value!);
  }
  return sections;
}
