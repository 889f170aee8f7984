/** Control characters, and those that end a line or turn the direction of the text after them. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

const hex = (character: string, digits: number): string =>
  character.charCodeAt(0).toString(16).padStart(digits, '0');

/** Text that can't move a terminal's cursor, change its colours or reorder its line. */
export const printable = (text: string): string =>
  text.replace(UNSAFE, (each) => (each > '\xff' ? `\\u${hex(each, 4)}` : `\\x${hex(each, 2)}`));

/** The same for JSON, whose value stays as it is, and for CSV. Line ends are kept. */
export const printableDocument = (text: string): string =>
  text.replace(UNSAFE, (each, at: number) =>
    each === '\n' || text.startsWith('\r\n', at) ? each : `\\u${hex(each, 4)}`,
  );
