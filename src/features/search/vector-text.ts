import { InputError } from '../../../storage/errors.js';
import { decodeText } from '../../text/decode.js';

/** Numbers as JSON, NumPy or a spreadsheet writes them. Undefined if the text holds anything else. */
export function numbersIn(text: string): number[] | undefined {
  const words = text.split(/[\s,;"[\]]+/).filter(Boolean);
  const numbers = words.map(Number);
  return words.length > 0 && !numbers.some(Number.isNaN) ? numbers : undefined;
}

export function vectorInFile(bytes: Buffer, name: string): number[] {
  const numbers = numbersIn(decodeText(bytes, name));
  if (numbers) return numbers;
  throw new InputError(
    `${name} is not a vector. It must hold only numbers, as JSON or with commas or spaces between.`,
  );
}
