import { CHUNKS_ROLE } from '../../storage/arrays/stored-array.js';
import { filesWithRole } from '../../storage/manifest.js';
import type { Converter } from '../items/convert.js';
import type { ReconstructionManifest } from './details.js';
import { RECONSTRUCTIONS_TREE } from './folders.js';

/** Chunk files have a format, but no scheme. */
export const reconstructionConverter: Converter<ReconstructionManifest> = {
  writesIn: (folder) => folder.startsWith(`${RECONSTRUCTIONS_TREE}/`),
  hasLayout: (manifest, { format }) =>
    filesWithRole(manifest, CHUNKS_ROLE).every(({ key }) => key.endsWith(`.${format}`)),
  filesToCopy: (manifest) => filesWithRole(manifest, CHUNKS_ROLE),
  copy: (runner, { manifest, ...place }, options) =>
    runner.run('convertChunks', { address: { ...place, id: manifest.id }, manifest }, options),
};
