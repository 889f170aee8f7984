import { hasLayout } from '../../storage/layout.js';
import { filesWithRole } from '../../storage/manifest.js';
import { INDEX_ROLE, TILES_ROLE } from '../../storage/tiles/columns.js';
import { isTileKey } from '../../storage/tiles/schemes.js';
import type { Converter } from '../items/convert.js';
import type { SlideManifest } from './details.js';

export const slideConverter: Converter<SlideManifest> = {
  writesIn: isTileKey,
  hasLayout,
  filesToCopy: (manifest) => filesWithRole(manifest, TILES_ROLE),

  async copy(runner, { location, manifest, generation }, options) {
    const written = await runner.run('convertSlide', { store: location, manifest, generation }, options);
    const kept = manifest.files.filter(({ role }) => role !== TILES_ROLE && role !== INDEX_ROLE);
    return {
      files: [...written, ...kept],
      details: { ingestedAt: manifest.committedAt, ...manifest.details },
    };
  },
};
