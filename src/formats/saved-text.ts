import { formatCount, InputError } from '../../storage/errors.js';
import { encodingOf } from '../text/decode.js';
import { InputFile } from './input-file.js';

const MAX_BYTES = 2 ** 28;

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

/** The lines that aren't blank. Only numbers and units matter in them, so any code page will do. */
export function linesOf(bytes: Uint8Array): Line[] {
  const encoding = encodingOf(bytes);
  let text = new TextDecoder(encoding).decode(bytes);
  if (encoding === 'utf-8' && text.includes('\ufffd')) text = new TextDecoder('latin1').decode(bytes);
  if (/[^\0-\x7f]/.test(text))
    text = text
      .normalize('NFKC')
      .replace(/[\u2212\u2013]/g, '-')
      .replace(/[\u200b\u200e\u200f\ufeff]|^\xef\xbb\xbf/g, '');
  return text
    .replace('\x1a', '')
    .split(/\r*\n|\r/)
    .map((line, at) => ({ number: at + 1, text: line }))
    .filter((line) => line.text.trim() !== '');
}
