import { InputError } from '../../../storage/errors.js';
import { InputFile } from '../../formats/input-file.js';
import { openRealNpy } from '../../formats/arrays/npy.js';
import { parseList } from '../../formats/columns/list.js';
import { isNpy } from '../../formats/npy.js';

/** Numbers as they are typed or pasted into a command. Undefined if the text holds anything else. */
export function numbersIn(text: string): number[] | undefined {
  // Where semicolons part the numbers, a comma is a decimal one.
  const dotted = text.includes(';') ? text.replaceAll(',', '.') : text;
  const numbers = dotted
    .split(/[\s,;"[\]]+/)
    .filter(Boolean)
    .map(Number);
  return numbers.length > 0 && !numbers.some(Number.isNaN) ? numbers : undefined;
}

/** `path` is that of the file which held the bytes, if they weren't piped in. */
export async function vectorIn(bytes: Buffer, path?: string): Promise<ArrayLike<number>> {
  if (path !== undefined && isNpy(bytes)) return vectorInNpy(path);
  return parseList(bytes, path ?? 'The input', /value|vector|feature|embedding/i).values;
}

async function vectorInNpy(path: string): Promise<ArrayLike<number>> {
  const file = await InputFile.open(path, path);
  try {
    const array = await openRealNpy(file);
    if (array.shape.filter((length) => length > 1).length <= 1)
      return await array.read(0, array.shape[0] ?? 1);
    throw new InputError(
      `${path} has the shape (${array.shape.join(', ')}). Save the one vector to search for.`,
    );
  } finally {
    await file.close();
  }
}
