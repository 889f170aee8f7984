import { partitionFolder } from '../names.js';

interface SchemeRules {
  /** The top folder of the scheme's tile files. */
  tree: string;
  /** Whether each level has a folder of its own, which then stands for the `imageLevel` column. */
  partitionedByLevel: boolean;
}

/** The paper's Singletable and Multitable. */
export const schemes = {
  single: { tree: 'tiles', partitionedByLevel: true },
  multi: { tree: 'tables', partitionedByLevel: false },
} satisfies Record<string, SchemeRules>;

export type Scheme = keyof typeof schemes;
export const SCHEMES = Object.keys(schemes) as Scheme[];

export const tileFolder = (scheme: Scheme, fileID: string): string =>
  `${schemes[scheme].tree}/${partitionFolder('fileID', fileID)}`;

/** Whether a file or folder lies in the tile tree of either scheme. */
export const isTileKey = (key: string): boolean =>
  SCHEMES.some((scheme) => key.startsWith(`${schemes[scheme].tree}/`));

/** Holds a slide's index, and the other files that can be rebuilt from its tiles. */
export const indexFolder = (fileID: string): string => `index/${partitionFolder('fileID', fileID)}`;

/** Holds what a slide's source has beside its tiles. */
export const extrasFolder = (fileID: string): string => `extras/${partitionFolder('fileID', fileID)}`;

/** Every folder in which a slide can have files. */
export const slideFolders = (fileID: string): string[] => [
  ...SCHEMES.map((scheme) => tileFolder(scheme, fileID)),
  indexFolder(fileID),
  extrasFolder(fileID),
];
