import { InputError } from '../../../storage/errors.js';
import { FileWriter } from '../../../storage/file-writer.js';
import type { StoredFile } from '../../../storage/manifest.js';
import { openBackend } from '../../../storage/open-backend.js';
import { createParquetWriter } from '../../../storage/parquet/table-writer.js';
import { batchesByBytes, type Locator } from '../../../storage/tiles/read-tiles.js';
import { codecOf } from '../../imaging/image-types.js';
import type { CallContext } from '../../jobs/protocol.js';
import { workAhead } from '../../jobs/work-ahead.js';
import { measureImage } from '../decode/index.js';
import { type ImageFacts, IMAGES_ROLE, type UnreadableFile } from '../details.js';
import { pixelVector } from '../features/pixels.js';
import { VectorSpool } from '../features/spool.js';
import { binShares } from '../index-file.js';
import { readAtOnce, readSourceImage, sha256, type Source, type SourceImage } from './source.js';

export interface WriteImagesInput {
  store: string;
  key: string;
  source: Source;
  images: SourceImage[];
  /** How to name scratch files for the images' grey vectors, if those are wanted. */
  vectorsPrefix?: string | undefined;
}

export interface WrittenImage extends ImageFacts {
  offset: number;
  checksum: number;
  /** The share of its pixels in each bin. */
  histogram: number[];
}

export interface WriteImagesOutput {
  file: StoredFile;
  written: WrittenImage[];
  /** Where the vectors of `written` lie, if they were wanted. */
  vectors: Locator[];
  /** With the hash of those whose bytes could be read. */
  unreadable: (UnreadableFile & { hash: string })[];
}

type Examined =
  | { bytes: Buffer; facts: ImageFacts; histogram: number[]; vector: Float32Array | undefined }
  | WriteImagesOutput['unreadable'][number];

const FACT_COLUMNS = [
  ...(['path', 'format', 'hash'] as const).map((name) => ({ name, type: 'text' }) as const),
  ...(['width', 'height', 'channels', 'bits'] as const).map((name) => ({ name, type: 'int32' }) as const),
  ...(['minimum', 'maximum', 'mean', 'deviation'] as const).map(
    (name) => ({ name, type: 'float64' }) as const,
  ),
];

/** Copies images into one Parquet file, and measures each. One that can't be read is left out, and stops no other. */
export async function run(
  { store, key, source, images, vectorsPrefix }: WriteImagesInput,
  { signal, progress }: CallContext,
): Promise<WriteImagesOutput> {
  const backend = openBackend(store);
  const written: WrittenImage[] = [];
  const unreadable: WriteImagesOutput['unreadable'] = [];
  const spool = new VectorSpool(backend, vectorsPrefix ?? '');
  // The next image is read and decoded, on sharp's thread, while this one is measured.
  const examined = workAhead(images, 1, (image) => examine(source, image, vectorsPrefix !== undefined));

  async function fill(file: FileWriter): Promise<void> {
    const table = createParquetWriter(file, [...FACT_COLUMNS, { name: 'imageBytes', type: 'blob' }]);
    for (const { length } of batchesByBytes(images, ({ bytes }) => bytes)) {
      const group = [];
      for (let count = 0; count < length; count++) {
        signal.throwIfAborted();
        const image = (await examined.next()).value as Examined;
        if ('message' in image) unreadable.push(image);
        else {
          const { vector, ...kept } = image;
          if (vector) await spool.add(vector);
          group.push({ ...kept, checksum: file.checksumOf(image.bytes) });
        }
      }
      const facts = group.map((image) => image.facts);
      const columns = Object.fromEntries(
        FACT_COLUMNS.map(({ name }) => [name, facts.map((row) => row[name]) as string[] | number[]]),
      );
      const values = { ...columns, imageBytes: group.map(({ bytes }) => bytes) };
      const offsets = group.length > 0 ? table.append({ rows: group.length, values }) : [];
      group.forEach(({ facts, histogram, checksum }, at) =>
        written.push({ ...facts, histogram, checksum, offset: offsets[at]! }),
      );
      await file.flush();
      progress((written.length + unreadable.length) / images.length);
    }
    table.finish();
  }

  try {
    const file = await FileWriter.write(backend, { key, role: IMAGES_ROLE }, fill);
    return { file, written, vectors: await spool.finish(), unreadable };
  } finally {
    await examined.return(undefined);
    await backend.close();
  }
}

async function examine(source: Source, image: SourceImage, withVector: boolean): Promise<Examined> {
  const { path } = image;
  let hash = '';
  try {
    const bytes = readAtOnce(source, image) ?? (await readSourceImage(source, image));
    hash = sha256(bytes);
    let vector: Float32Array | undefined;
    const measured = await measureImage(
      bytes,
      path,
      (grey) => (vector = withVector ? pixelVector(grey) : undefined),
    );
    const { histogram: counts, ...figures } = measured.figures;
    const histogram = binShares(counts, figures.width * figures.height);
    const facts = { path, format: codecOf(bytes) ?? 'tiff', hash, fileBytes: bytes.length, ...figures };
    return { bytes, facts, histogram, vector };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { path, hash, message: error.message };
  }
}
