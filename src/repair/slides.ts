import { crc32 } from '../../storage/checksum.js';
import { filesWithRole } from '../../storage/manifest.js';
import { readTable } from '../../storage/table-formats.js';
import { INDEX_ROLE, TILES_ROLE } from '../../storage/tiles/columns.js';
import { createIndexWriter } from '../../storage/tiles/write-tiles.js';
import type { SlideManifest } from '../slides/details.js';
import { FILLED_ROLE, partsOf } from '../slides/filled-levels.js';
import { renderPart } from '../slides/ingest/fill-task.js';
import { tiledLevel } from '../slides/stored-slide.js';
import { encodeMask, maskFromOverview } from '../slides/tissue.js';
import { type Rebuilder, withRoles } from './rebuilder.js';

export const tileIndex: Rebuilder = {
  sources: withRoles(TILES_ROLE),
  async fill(output, { storage, manifest, signal }) {
    const index = await createIndexWriter(output, manifest.id);
    for (const [number, file] of filesWithRole(manifest, TILES_ROLE).entries()) {
      for await (const { rows, numbers, blobs, offsets } of readTable(storage.backend, file)) {
        signal.throwIfAborted();
        const part = blobs.map(() => number);
        const length = blobs.map((blob) => blob.length);
        const checksum = blobs.map((blob) => crc32(blob));
        // Files that lack the level are one for each.
        const values = { imageLevel: part, ...numbers, part, offset: offsets, length, checksum };
        await index.append({ rows, values });
      }
    }
    index.finish();
  },
};

export const tissueMask: Rebuilder<SlideManifest> = {
  // Only the overview is read, and its tiles are checked singly.
  sources: withRoles(INDEX_ROLE),
  mayDiffer: true,
  async fill(output, slide) {
    const levels = slide.manifest.details.levels.map((_, level) => tiledLevel(slide, level));
    output.append(encodeMask(await maskFromOverview(levels)));
  },
};

export const filledPart: Rebuilder<SlideManifest> = {
  sources: withRoles(INDEX_ROLE),
  mayDiffer: true,
  fill(output, { storage, manifest, file, signal }) {
    const { filledLevels } = manifest.details;
    const parts = filledLevels!.flatMap((level) => partsOf(level).map((cells) => ({ level, cells })));
    const part = parts[filesWithRole(manifest, FILLED_ROLE).indexOf(file)]!;
    return renderPart(output, storage, { ...part, manifest }, { signal, progress: () => undefined });
  },
};
