import { decodeText } from '../text/decode.js';

/** The values of an INI file by `section.key`, in lower case. */
export function parseIni(bytes: Buffer): Map<string, string> {
  const values = new Map<string, string>();
  let section = '';
  for (const line of textOf(bytes).split(/[\r\n]+/)) {
    const heading = /^\s*\[(.*)\]\s*$/.exec(line);
    const equals = line.indexOf('=');
    if (heading) section = heading[1]!.trim();
    else if (equals > 0 && !/^\s*[;#]/.test(line)) {
      values.set(`${section}.${line.slice(0, equals).trim()}`.toLowerCase(), line.slice(equals + 1).trim());
    }
  }
  return values;
}

function textOf(bytes: Buffer): string {
  try {
    return decodeText(bytes, 'an INI file');
  } catch {
    // Scanners write their system's code page, which matters only to comments and titles.
    return bytes.toString('latin1');
  }
}
