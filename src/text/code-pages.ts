import { codeOf, InputError, UsageError } from '../../storage/errors.js';
import { decodeAs, encodingOf, markedEncoding } from '../../storage/text-decoder.js';

/** Western text has its accented letters among plain ones. Other scripts, read as Western, give runs of them. */
const NOT_WESTERN = /[^\0-\x7f]{3}|[\x80-\x9f]/;
const NOT_ASCII = /[^\0-\x7f]/;
export const WESTERN = 'windows-1252';

export const isUndecodable = (error: unknown): boolean =>
  codeOf(error) === 'ERR_ENCODING_INVALID_ENCODED_DATA';

/** The standard name of an encoding, if it is a known one. */
export function encodingNamed(label: string): string | undefined {
  const standard = label
    .replace(/^cp-?932$/i, 'shift_jis')
    .replace(/^latin-/i, 'latin')
    .replace(/^utf[-_]?8[-_]sig$/i, 'utf-8');
  try {
    return new TextDecoder(standard).encoding;
  } catch {
    return undefined;
  }
}

export function checkEncoding(label: string | undefined): void {
  if (label === undefined || encodingNamed(label)) return;
  throw new UsageError(`"${label}" is not an encoding. Give one such as windows-1250, shift_jis or gbk.`);
}

/** What to read a file as first. Its byte-order mark is surer than the user's `label`, and so is the order of UTF-16. */
export function encodingFor(start: Uint8Array, label: string | undefined): string {
  checkEncoding(label);
  const named = label === undefined ? undefined : encodingNamed(label);
  const found = encodingOf(start);
  return markedEncoding(start) || found !== 'utf-8' ? found : (named ?? found);
}

/** Throws unless bytes that aren't Unicode look Western, and gives the warning for reading them so. */
export function doubtAboutWestern(bytes: Uint8Array, name: string, linesBefore = 0): string {
  const placeOf = (text: string, pattern: RegExp): string => {
    const lines = text.split(/\r\n?|\n/);
    const line = lines.findIndex((each) => pattern.test(each));
    if (line < 0) return 'some lie near its end';
    const word = lines[line]!.split(/[\t,;" ]/).find((each) => pattern.test(each))!;
    return `line ${linesBefore + line + 1} reads "${word.slice(0, 40)}"`;
  };
  const text = decodeAs(bytes, WESTERN);
  if (text.includes('\0')) throw new InputError(`${name} is not text, or is cut short. Save it again.`);
  const asUnicode = decodeAs(bytes, 'utf-8');
  const count = (pattern: RegExp): number => asUnicode.length - asUnicode.replace(pattern, '').length;
  if (markedEncoding(bytes) || count(/[\u00a0-\ufffc]/g) >= count(/\ufffd/g))
    throw new InputError(
      `${name} mixes UTF-8 with other bytes: ${placeOf(asUnicode, /\ufffd/)}. Mend that, and save it as UTF-8.`,
    );
  if (NOT_WESTERN.test(text))
    throw new InputError(
      `${name} is not UTF-8, and as Windows-1252 its ${placeOf(text, NOT_WESTERN)}. ` +
        'Save it as UTF-8, or name its code page with --encoding, such as windows-1251 or shift_jis.',
    );
  return `${name} is not UTF-8, and was read as Windows-1252: ${placeOf(text, NOT_ASCII)}. If that is wrong, give --encoding.`;
}

export const notInEncoding = (name: string, label: string): InputError =>
  new InputError(`${name} is not in ${label}. Give another --encoding, or leave it out.`);

/** Text as spreadsheets save it: Unicode, the code page that is named, or with a warning Windows-1252. */
export function decodeSavedText(
  bytes: Uint8Array,
  name: string,
  { encoding, warn }: { encoding?: string | undefined; warn: (message: string) => void },
): string {
  try {
    return decodeAs(bytes, encodingFor(bytes, encoding), true);
  } catch (error) {
    if (!isUndecodable(error)) throw error;
    if (encoding !== undefined) throw notInEncoding(name, encoding);
  }
  warn(doubtAboutWestern(bytes, name));
  return decodeAs(bytes, WESTERN);
}
