import { decodeAnyText } from '../../storage/text-decoder.js';

/** The values of an INI file by `section.key`, in lower case. */
export function parseIni(bytes: Buffer): Map<string, string> {
  const values = new Map<string, string>();
  let section = '';
  for (const line of decodeAnyText(bytes).split(/[\r\n]+/)) {
    const heading = /^\s*\[(.*)\]\s*$/.exec(line);
    const equals = line.indexOf('=');
    if (heading) section = heading[1]!.trim();
    else if (equals > 0 && !/^\s*[;#]/.test(line)) {
      values.set(`${section}.${line.slice(0, equals).trim()}`.toLowerCase(), line.slice(equals + 1).trim());
    }
  }
  return values;
}
