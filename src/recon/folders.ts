import { partitionFolder } from '../../storage/names.js';

const folderOf = (id: string): string => `reconstructions/${partitionFolder('reconstruction', id)}`;

export const reconstructionFolders = (id: string): string[] => [folderOf(id), `index/${folderOf(id)}`];

export const arrayFolder = (id: string, name: string): string =>
  `${folderOf(id)}/${partitionFolder('array', name)}`;
