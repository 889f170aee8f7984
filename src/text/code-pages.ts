import { InputError, UsageError } from '../../storage/errors.js';
import { decodeText } from './decode.js';

/** Western text has its accented letters among plain ones. Other scripts, read as Western, give runs of them. */
const NOT_WESTERN = /[^\0-\x7f]{3}|[\x80-\x9f]/;
const NOT_ASCII = /[^\0-\x7f]/;

function decodeAs(bytes: Uint8Array, encoding: string): string {
  const decoder = new TextDecoder(encoding, { fatal: true });
  // Unless it streams, Node 20 reads Windows-1252 as Latin-1, which has no euro sign or dashes.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

/** The line and the word at which `pattern` first matches. */
function placeOf(text: string, pattern: RegExp): string {
  const lines = text.split(/\r\n?|\n/);
  const line = lines.findIndex((each) => pattern.test(each));
  const word = lines[line]!.split(/[\t,;" ]/).find((each) => pattern.test(each))!;
  return `line ${line + 1} reads "${word.slice(0, 40)}"`;
}

/** Text as spreadsheets save it: Unicode, the code page that is named, or with a warning Windows-1252. */
export function decodeSavedText(
  bytes: Uint8Array,
  name: string,
  { encoding, warn }: { encoding?: string | undefined; warn: (message: string) => void },
): string {
  if (encoding !== undefined) {
    try {
      return decodeAs(bytes, encoding.replace(/^cp-?932$/i, 'shift_jis').replace(/^latin-/i, 'latin'));
    } catch (error) {
      if (error instanceof RangeError)
        throw new UsageError(
          `"${encoding}" is no known encoding. Give one such as windows-1250 or shift_jis.`,
        );
      throw new InputError(`${name} is not in ${encoding}. Give another --encoding, or leave it out.`);
    }
  }
  try {
    return decodeText(bytes, name);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
  }
  const text = decodeAs(bytes, 'windows-1252');
  const advice =
    'Save it as UTF-8, or name its code page with --encoding, such as windows-1251 or shift_jis.';
  if (text.includes('\0'))
    throw new InputError(`${name} is not text, or is cut short. Save it as CSV or xlsx.`);
  const asUnicode = new TextDecoder().decode(bytes);
  const count = (pattern: RegExp): number => asUnicode.match(pattern)?.length ?? 0;
  if (count(/[\u00a0-\ufffc]/g) >= count(/\ufffd/g))
    throw new InputError(
      `${name} mixes UTF-8 with other bytes: ${placeOf(asUnicode, /\ufffd/)}. Mend that, and save it as UTF-8.`,
    );
  if (NOT_WESTERN.test(text))
    throw new InputError(
      `${name} is not UTF-8, and as Windows-1252 its ${placeOf(text, NOT_WESTERN)}. ${advice}`,
    );
  warn(
    `${name} is not UTF-8, and was read as Windows-1252: ${placeOf(text, NOT_ASCII)}. If that is wrong, give --encoding.`,
  );
  return text;
}
