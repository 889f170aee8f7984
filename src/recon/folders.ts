import { partitionFolder } from '../../storage/names.js';

export const RECONSTRUCTIONS_TREE = 'reconstructions';

const folderOf = (id: string): string => `${RECONSTRUCTIONS_TREE}/${partitionFolder('reconstruction', id)}`;

export const reconstructionFolders = (id: string): string[] => [folderOf(id), `index/${folderOf(id)}`];

export const arrayFolder = (id: string, name: string): string =>
  `${folderOf(id)}/${partitionFolder('array', name)}`;
