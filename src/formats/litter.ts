const LITTER = [
  '__macosx',
  '@eadir',
  '$recycle.bin',
  'system volume information',
  'thumbs.db',
  'desktop.ini',
];

/** Whether a file or folder of this name is what operating systems and archivers leave behind. */
export const isLitter = (name: string): boolean =>
  name.startsWith('.') || LITTER.includes(name.toLowerCase());
