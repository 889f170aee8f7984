import { locateChunks } from '../../storage/arrays/read.js';
import { CHUNKS_ROLE, fromRecord, slabOf } from '../../storage/arrays/stored-array.js';
import type { Backend } from '../../storage/backend.js';
import { formatCount, StoreError } from '../../storage/errors.js';
import { filesWithRole, type Manifest, type StoredFile } from '../../storage/manifest.js';
import { TILES_ROLE } from '../../storage/tiles/columns.js';
import { type Locator, readTile } from '../../storage/tiles/read-tiles.js';
import { TileIndex } from '../../storage/tiles/tile-index.js';
import { loadPart, partsOf, VECTORS_ROLE } from '../../storage/vectors/part.js';
import type { ShareManifest } from '../features/details.js';
import { IMAGES_ROLE, type ImageSetManifest } from '../images/details.js';
import { readIndex } from '../images/index-file.js';
import { recordsOf, type ReconstructionManifest } from '../recon/details.js';

const MAX_NAMED = 20;

/** What a person calls each row of a table, and where its bytes lie. Rows of the item's other files may be among them. */
type ListRows = (backend: Backend, manifest: Manifest, file: StoredFile) => AsyncIterable<[string, Locator]>;

const rowsByRole: Partial<Record<string, ListRows>> = {
  async *[TILES_ROLE](backend, manifest) {
    const index = await TileIndex.load(backend, manifest);
    const { imageLevel, tileIndex } = index.columns;
    for (let row = 0; row < index.rows; row++)
      yield [`level ${imageLevel[row]} tile ${tileIndex[row]}`, index.locator(row)];
  },
  async *[VECTORS_ROLE](backend, manifest, file) {
    const files = partsOf(manifest).find(({ vectors }) => vectors === file)!;
    const { rows } = await loadPart(backend, files, (manifest as ShareManifest).details.dimension);
    for (const row of rows) yield [`the vector at (${row.x}, ${row.y})`, row];
  },
  async *[IMAGES_ROLE](backend, manifest) {
    const files = filesWithRole(manifest, IMAGES_ROLE);
    for (const row of await readIndex(backend, manifest as ImageSetManifest))
      yield [row.path, { ...row, key: files[row.part]!.key, length: row.fileBytes }];
  },
  async *[CHUNKS_ROLE](backend, manifest, file) {
    for (const [name, record] of Object.entries(recordsOf((manifest as ReconstructionManifest).details))) {
      const part = record.parts.find(({ chunks }) => chunks === file.key);
      if (!part) continue;
      const array = fromRecord(record, manifest.files);
      for (const chunk of await locateChunks(backend, array, slabOf(array.shape, part.start, part.end)))
        yield [`the chunk of ${name} at [${chunk.start.slice(-array.shape.length).join(', ')}]`, chunk];
    }
  },
};

/** A sentence that names the tiles, vectors, images or chunks of a file that fail their own checksums, if any do. */
export async function damagedRows(backend: Backend, manifest: Manifest, file: StoredFile): Promise<string> {
  const damaged: string[] = [];
  try {
    for await (const [name, locator] of rowsByRole[file.role]?.(backend, manifest, file) ?? []) {
      if (locator.key === file.key && !(await readTile(backend, locator).catch(unlessOutage)))
        damaged.push(name);
    }
  } catch (error) {
    // The index is damaged too.
    unlessOutage(error);
  }
  if (damaged.length === 0) return '';
  const more = damaged.length - MAX_NAMED;
  return `Damaged: ${damaged.slice(0, MAX_NAMED).join(', ')}${more > 0 ? ` and ${formatCount(more)} more` : ''}.`;
}

function unlessOutage(error: unknown): undefined {
  if (!(error instanceof StoreError)) throw error;
}
