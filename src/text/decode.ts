import { UsageError } from '../../storage/errors.js';
import { decodeAs, encodingOf } from '../../storage/text-decoder.js';

/** Text as editors and shells save it: Unicode in any form, with or without a byte-order mark. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes);
  try {
    return decodeAs(bytes, encoding, true);
  } catch {
    const line = decodeAs(bytes, encoding)
      .split('\ufffd', 1)[0]!
      .split(/\r\n?|\n/).length;
    throw new UsageError(
      `${name} is not UTF-8 at line ${line}, and its code page can't be told. Save it as UTF-8.`,
    );
  }
}
