import { crc32 } from '../../storage/checksum.js';
import { filesWithRole, readStoredFile } from '../../storage/manifest.js';
import { readTable } from '../../storage/table-formats.js';
import { measureImage } from '../images/decode/index.js';
import {
  type ImageLabels,
  IMAGES_ROLE,
  type ImageSetManifest,
  LABELS_ROLE,
  ROWS_ROLE,
  type StoredImage,
} from '../images/details.js';
import { binShares, encodeIndex, encodeLabels, readIndex } from '../images/index-file.js';
import { type Rebuilder, withRoles } from './rebuilder.js';

export const imageIndex: Rebuilder = {
  sources: withRoles(IMAGES_ROLE, LABELS_ROLE),
  mayDiffer: true,
  async fill(output, { storage: { backend }, manifest, signal }) {
    const json = await readStoredFile(backend, filesWithRole(manifest, LABELS_ROLE)[0]!);
    const labels = JSON.parse(json.toString()) as ImageLabels[];
    const rows: StoredImage[] = [];
    for (const [part, file] of filesWithRole(manifest, IMAGES_ROLE).entries()) {
      for await (const { numbers, texts, blobs, offsets } of readTable(backend, file)) {
        signal.throwIfAborted();
        const columns = Object.entries<(number | string)[]>({ ...numbers, ...texts });
        blobs.forEach((blob, at) => {
          const facts = Object.fromEntries(columns.map(([name, values]) => [name, values[at]]));
          const place = { part, offset: offsets[at], fileBytes: blob.length, checksum: crc32(blob) };
          rows.push({ ...facts, ...labels[rows.length], imageIndex: rows.length, ...place } as StoredImage);
        });
      }
    }
    output.append(await encodeIndex(rows));
  },
};

export const imageLabels: Rebuilder<ImageSetManifest> = {
  sources: withRoles(ROWS_ROLE),
  async fill(output, { storage, manifest }) {
    output.append(encodeLabels(await readIndex(storage.backend, manifest)));
  },
};

export const histograms: Rebuilder = {
  sources: withRoles(IMAGES_ROLE),
  mayDiffer: true,
  async fill(output, { storage, manifest, signal }) {
    for (const file of filesWithRole(manifest, IMAGES_ROLE)) {
      for await (const { texts, blobs } of readTable(storage.backend, file)) {
        for (const [at, blob] of blobs.entries()) {
          signal.throwIfAborted();
          const { figures } = await measureImage(blob, texts['path']![at]!, () => undefined);
          const shares = binShares(figures.histogram, figures.width * figures.height);
          output.append(new Uint8Array(Float32Array.from(shares).buffer));
        }
      }
    }
  },
};
