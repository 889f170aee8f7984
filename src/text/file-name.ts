const UNSAFE = /[\p{Cc}\p{Bidi_Control}/\\:*?"<>|]|^[.-]|^(?=(?:con|prn|aux|nul|com\d|lpt\d) *(?:\.|$))./giu;

/**
 * Text as the name of a file that we hand out. No system reads a part of it as a folder, a drive, a device, a hidden
 * file or a command's option: `replace` gives what stands for each character that could be.
 */
export const safeFileName = (text: string, replace: (character: string) => string): string =>
  text.replace(UNSAFE, replace);
