import { formatCount, InputError } from '../../storage/errors.js';
import { decodeAnyText } from '../../storage/text-decoder.js';
import { InputFile } from './input-file.js';

const MAX_BYTES = 2 ** 28;

/** Python on Windows writes two returns. Without the look behind, a long run of them would take quadratic time. */
export const LINE_END = /(?<!\r)\r+\n|[\r\n]/g;

export interface Line {
  /** As an editor counts. */
  number: number;
  text: string;
}

/** A whole file of numbers in text. `name` is what messages call it. */
export async function readSaved(path: string, name = path): Promise<Buffer> {
  const file = await InputFile.open(path, name);
  try {
    if (file.size <= MAX_BYTES) return await file.read(0, file.size, 'its text');
    throw new InputError(
      `${name} has ${formatCount(file.size)} bytes, and at most ${formatCount(MAX_BYTES)} are read. Split it, or check the path.`,
    );
  } finally {
    await file.close();
  }
}

/** With the digits, signs and spaces of word processors and East Asian keyboards made plain. */
export const plainSigns = (text: string): string =>
  /[^\0-\x7f]/.test(text)
    ? text
        .normalize('NFKC')
        .replace(/[\u2212\u2010-\u2013]/g, '-')
        .replace(/[\u200b\u200e\u200f\ufeff]/g, '')
    : text;

/** The lines that aren't blank. Only numbers and units matter in them, so any code page will do. */
export function linesOf(bytes: Uint8Array): Line[] {
  return plainSigns(decodeAnyText(bytes))
    .split(LINE_END)
    .map((line, at) => ({ number: at + 1, text: line }))
    .filter((line) => line.text.trim() !== '');
}
