import { messageOf } from '../../storage/errors.js';

/** What is wrong inside a file, said by a parser that doesn't know the file's name. Its caller adds that. */
export class MalformedError extends Error {}

/** For the failure of a library's decoder. */
export function asMalformed(error: unknown): never {
  throw new MalformedError(`its decoder says "${messageOf(error).split('\n')[0]}"`);
}
