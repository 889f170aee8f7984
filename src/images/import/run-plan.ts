import type { StoredFile } from '../../../storage/manifest.js';
import type { Backend } from '../../../storage/backend.js';
import type { Locator } from '../../../storage/tiles/read-tiles.js';
import type { TaskRunner } from '../../jobs/task-runner.js';
import { WorkerCrash } from '../../jobs/worker.js';
import { type ImageFacts, imageSetFolders, type StoredImage, type UnreadableFile } from '../details.js';
import { type Generation, STORED_BINS } from '../index-file.js';
import { sha256, type Source, type SourceImage } from './source.js';

export interface ImportPlan {
  backend: Backend;
  runner: TaskRunner;
  source: Source;
  images: SourceImage[];
  /** Where to leave the images' grey vectors, if those are wanted. Each one's place is added in order. */
  vectors?: { folder: string; locators: Locator[] } | undefined;
  signal?: AbortSignal | undefined;
  onProgress?: ((doneImages: number, totalImages: number) => void) | undefined;
}

interface Copied {
  files: StoredFile[];
  rows: (ImageFacts & Pick<StoredImage, 'imageIndex' | 'part' | 'offset' | 'checksum'>)[];
  histograms: Float32Array;
  unreadable: UnreadableFile[];
  digest: string;
}

const MAX_PART_BYTES = 256 * 2 ** 20;
const MIN_PART_BYTES = 2 * 2 ** 20;
/** Each image costs about as much as this many bytes more, which also bounds the rows of a task. */
const IMAGE_COST_BYTES = 32 * 2 ** 10;
/** The lightest task is this part of a core's work. */
const LAST_SHARE = 1 / 32;

const weightOf = ({ bytes }: SourceImage): number => bytes + IMAGE_COST_BYTES;

/** Runs of neighbours. Each takes half of a core's part of what is left, so that no core waits long for the last. */
function partsOf({ images, runner: { concurrency } }: ImportPlan): SourceImage[][] {
  let left = images.reduce((sum, image) => sum + weightOf(image), 0);
  const least = Math.max(MIN_PART_BYTES, (LAST_SHARE * left) / concurrency);
  const parts: SourceImage[][] = [];
  let room = 0;
  for (const image of images) {
    if (room <= 0) {
      room = Math.min(MAX_PART_BYTES, Math.max(least, left / concurrency / 2));
      parts.push([]);
    }
    parts.at(-1)!.push(image);
    room -= weightOf(image);
    left -= weightOf(image);
  }
  return parts;
}

const digestOf = (
  images: readonly SourceImage[],
  hashOf: (path: string, at: number) => string | undefined,
): string => sha256(images.map(({ path }, at) => `${path}\0${hashOf(path, at) ?? ''}\0`).join(''));

/** Tells one source's names and contents from another's, without decoding. */
export async function digestImages(plan: ImportPlan): Promise<string> {
  const { runner, source, signal } = plan;
  const hashes = (
    await Promise.all(
      partsOf(plan).map((images) => runner.run('digestImages', { source, images }, { signal })),
    )
  ).flat();
  return digestOf(plan.images, (_path, at) => hashes[at]);
}

/** Writes the image files of a generation. However it ends, no task is left running. */
export async function copyImages(plan: ImportPlan, { id, generation }: Generation): Promise<Copied> {
  const { backend, runner, source } = plan;
  const [folder] = imageSetFolders(id);
  const failure = new AbortController();
  const signal = AbortSignal.any([failure.signal, ...(plan.signal ? [plan.signal] : [])]);
  const copied: Omit<Copied, 'histograms' | 'digest'> = { files: [], rows: [], unreadable: [] };
  const hashes = new Map<string, string>();
  let doneImages = 0;

  async function write(images: SourceImage[], name: string): Promise<Part[]> {
    let counted = 0;
    const onProgress = (share: number): void => {
      doneImages += Math.round(share * images.length) - counted;
      counted = Math.round(share * images.length);
      plan.onProgress?.(doneImages, plan.images.length);
    };
    try {
      const input = {
        store: backend.location,
        key: `${folder}/${generation}-${name}.parquet`,
        source,
        images,
        vectorsPrefix: plan.vectors && `${plan.vectors.folder}/${name}`,
      };
      const { file, written, vectors, unreadable } = await runner.run('writeImages', input, {
        isolation: 'process',
        signal,
        onProgress,
      });
      for (const { path, hash } of [...written, ...unreadable]) hashes.set(path, hash);
      for (const { path, message } of unreadable) copied.unreadable.push({ path, message });
      const histograms = new Float32Array(written.length * STORED_BINS);
      const rows = written.map(
        ({ histogram, ...row }, at) => (histograms.set(histogram, at * STORED_BINS), row),
      );
      return rows.length > 0 ? [{ file, rows, histograms, vectors }] : [];
    } catch (error) {
      if (!(error instanceof WorkerCrash) || signal.aborted) throw error;
      // Halving finds the image that the decoder dies of.
      onProgress(0);
      const half = images.length >> 1;
      if (half > 0)
        return [
          ...(await write(images.slice(0, half), `${name}a`)),
          ...(await write(images.slice(half), `${name}b`)),
        ];
      const { path } = images[0]!;
      hashes.set(path, (await runner.run('digestImages', { source, images }, { signal }))[0]!);
      copied.unreadable.push({ path, message: `${path} crashed the decoder. Save it again as PNG.` });
      return [];
    }
  }

  const parts = await Promise.all(
    partsOf(plan).map((images, at) =>
      write(images, String(at).padStart(5, '0')).catch((error: unknown) => (failure.abort(error), [])),
    ),
  );
  signal.throwIfAborted();
  for (const { vectors } of parts.flat()) plan.vectors?.locators.push(...vectors);

  const histograms = new Float32Array(parts.flat().reduce((sum, part) => sum + part.histograms.length, 0));
  for (const [part, { file, rows, histograms: shares }] of parts.flat().entries()) {
    histograms.set(shares, copied.rows.length * STORED_BINS);
    copied.files.push(file);
    for (const row of rows) copied.rows.push({ imageIndex: copied.rows.length, ...row, part });
  }
  // Files that hold no image, and what a crashed task began.
  const kept = new Set(copied.files.map(({ key }) => key));
  await backend.remove(
    (await backend.list(folder)).filter((key) => key.includes(generation) && !kept.has(key)),
  );
  return { ...copied, histograms, digest: digestOf(plan.images, (path) => hashes.get(path)) };
}

interface Part {
  vectors: Locator[];
  file: StoredFile;
  rows: Omit<Copied['rows'][number], 'imageIndex' | 'part'>[];
  histograms: Float32Array;
}
