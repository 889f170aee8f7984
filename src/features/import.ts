import {
  ConflictError,
  counted,
  formatCount,
  InputError,
  TilehouseError,
  UsageError,
} from '../../storage/errors.js';
import { checkWhole } from '../arguments.js';
import { findImageSet } from '../images/lookup.js';
import { type IdMatcher, idMatcher, resolveId } from '../metadata/match-ids.js';
import { slideIDsOf } from '../metadata/stored.js';
import { findSlide } from '../slides/lookup.js';
import type { Store } from '../store.js';
import type { FeatureSetDetails } from './details.js';
import { findFeatureFiles, slideMatcher } from './find-files.js';
import type { FeatureFile } from './formats/feature-file.js';
import { openFeatureFile } from './formats/index.js';
import { type GivenGeometry, type Placing, placingOf } from './placing.js';
import type { FeatureBatch } from './read.js';
import { checkSet, findSet, listShares } from './sets.js';
import { writeFeatures, type WriteFeaturesOptions, type WriteFeaturesResult } from './write.js';

export interface ImportFeaturesOptions extends GivenGeometry, Omit<WriteFeaturesOptions, 'source'> {
  /** By default the slide that a file's rows name, or that the file is named after. */
  slide?: string | undefined;
  /** The .npy file with the positions of a .npy file of vectors. */
  coords?: string | undefined;
  /** Recorded in the set. */
  model?: string | undefined;
  onResult?: ((result: ImportFeaturesResult) => void) | undefined;
}

export type ImportedFeatures = WriteFeaturesResult & { status: 'imported'; path: string; warnings: string[] };
export type ImportFeaturesResult =
  ImportedFeatures | { status: 'failed'; path: string; error: TilehouseError };

/** Each slide's rows are stored whole or not at all. A file that fails is among the results, and stops no other. */
export async function importFeatures(
  store: Store,
  name: string,
  paths: readonly string[],
  options: ImportFeaturesOptions,
): Promise<ImportFeaturesResult[]> {
  await checkOptions(store, name, options);
  const files = await findFeatureFiles(paths);
  if (files.length > 1 && options.coords !== undefined)
    throw new UsageError('--coords goes with one .npy file.');
  if (files.length > 1 && options.slide !== undefined && !options.append)
    throw new UsageError(
      'Several files for one --slide would replace each other. Add --append, or leave --slide out.',
    );
  const slideIDs = await slideIDsOf(store.storage);
  const [match, matchId] = [slideMatcher(slideIDs), idMatcher(slideIDs)];
  const origins = new Map<string, string>();
  const results: ImportFeaturesResult[] = [];
  const attempt = async (path: string, act: () => Promise<ImportedFeatures | undefined>): Promise<void> => {
    options.signal?.throwIfAborted();
    const result = await act().catch((error: unknown) => {
      if (error instanceof TilehouseError) return { status: 'failed' as const, path, error };
      throw error;
    });
    if (!result) return;
    results.push(result);
    options.onResult?.(result);
  };

  for (const path of files) {
    await attempt(path, async () => {
      const dimension = (await findSet(store.storage, name))?.details.dimension;
      const file = await openFeatureFile(path, { coords: options.coords, dimension });
      try {
        for (const chosen of chosenSlides(path, file, options.slide, matchId)) {
          await attempt(path, async () => {
            const fileID =
              options.slide ??
              (chosen === undefined ? match(path, file.stated.slideName) : slideOf(chosen, file, matchId));
            if (origins.has(fileID) && !options.append)
              throw new ConflictError(
                `${path} and ${origins.get(fileID)} are both of "${fileID}". Import them into different sets, or add --append.`,
              );
            const result = await importRows(store, name, { path, file, fileID, chosen }, options);
            origins.set(fileID, path);
            return result;
          });
        }
        return undefined;
      } finally {
        await file.close();
      }
    });
  }
  return results;
}

/** One slide's rows from an Arrow stream, which messages call `source`. */
export async function importArrow(
  store: Store,
  name: string,
  bytes: AsyncIterable<Uint8Array>,
  source: string,
  options: ImportFeaturesOptions,
): Promise<ImportedFeatures> {
  await checkOptions(store, name, options);
  const { openArrowFeatures } = await import('./formats/arrow.js');
  const file = await openArrowFeatures(
    bytes,
    source,
    (await findSet(store.storage, name))?.details.dimension,
  );
  const named = file.fileIDs?.[0];
  const fileID = options.slide ?? (named && slideOf(named, file, idMatcher(await slideIDsOf(store.storage))));
  if (fileID === undefined)
    throw new UsageError(`${source} has no fileID column. Name its slide with --slide.`);
  return importRows(store, name, { path: source, file, fileID, chosen: undefined }, options);
}

async function checkOptions(
  { storage }: Store,
  name: string,
  { patchSize, coordsMpp, slideMpp, model }: ImportFeaturesOptions,
): Promise<void> {
  if (patchSize !== undefined) checkWhole({ patchSize }, 1);
  for (const [option, value = 1] of Object.entries({ coordsMpp, slideMpp }))
    if (!(value > 0 && value < Infinity)) throw new UsageError(`${option} must be above 0, not ${value}.`);
  await checkSet(storage, name, { dimension: (await findSet(storage, name))?.details.dimension ?? 0, model });
}

/** The stored slide that an id in a file's rows stands for, unless other rows name that slide outright. */
function slideOf(id: string, { fileIDs = [] }: FeatureFile, match: IdMatcher): string {
  const resolved = resolveId(id, match);
  return resolved === id || fileIDs.includes(resolved) ? id : resolved;
}

/** Which of the slides that a file names to take; undefined for all its rows. */
function chosenSlides(
  path: string,
  file: FeatureFile,
  slide: string | undefined,
  match: IdMatcher,
): (string | undefined)[] {
  const { fileIDs = [] } = file;
  if (fileIDs.length === 0) return [undefined];
  if (slide === undefined || fileIDs.length === 1) return fileIDs;
  const named = fileIDs.filter((id) => id === slide || slideOf(id, file, match) === slide);
  if (named.length > 0) return named;
  throw new InputError(
    `${path} has rows of ${formatCount(fileIDs.length)} slides, and none of "${slide}". Leave --slide out.`,
  );
}

async function importRows(
  { storage, wishedLayout }: Store,
  name: string,
  {
    path,
    file,
    fileID,
    chosen,
  }: { path: string; file: FeatureFile; fileID: string; chosen: string | undefined },
  options: ImportFeaturesOptions,
): Promise<ImportedFeatures> {
  const set = (await findSet(storage, name))?.details;
  const slide = await findSlide(storage, fileID);
  const dimension = set?.dimension ?? file.dimension;
  if (dimension === undefined) throw new InputError(`${path} has no rows, so it can't begin a feature set.`);
  const placing = placingOf(file.stated, options, slide?.details.micronsPerPixel, set);
  const { width = Infinity, height = Infinity } = slide?.details.levels[0] ?? {};
  let [unsized, outside] = [0, 0];
  async function* batches(): AsyncGenerator<FeatureBatch> {
    for await (const batch of file.batches(chosen)) {
      const patches = batch.patches.map((patch) => placing.toLevel0(patch));
      for (const patch of patches) {
        unsized += Number(patch.width === 0);
        outside += Number(
          patch.x >= width || patch.y >= height || patch.x + patch.width < 0 || patch.y + patch.height < 0,
        );
      }
      yield { patches, vectors: batch.vectors };
    }
  }
  // Cohorts mix scanners, so files may differ in patch size and scale: the set keeps the first.
  const geometry = set?.patchSize ? {} : { patchSize: placing.patchSize, mpp: set?.mpp ?? placing.mpp };
  // One file can't speak for rows that came before it.
  const unvouched =
    set?.model === null &&
    options.model === undefined &&
    file.stated.model !== undefined &&
    (await listShares(storage, name)).some(
      ({ id, details }) => details.rows > 0 && (options.append || id !== fileID),
    );
  const settings = { dimension, model: unvouched ? null : (options.model ?? file.stated.model), ...geometry };
  const source = (file.fileIDs?.length ?? 0) > 1 ? `"${fileID}" in ${path}` : path;
  const result = await writeFeatures(storage, name, fileID, batches(), {
    ...options,
    source,
    create: { settings, layout: wishedLayout },
    unplaced: Boolean(placing.unplaced),
  });
  const warnings = [
    placing.unplaced &&
      `The positions of ${path} were stored as they are, and are not level-0 pixels: ${placing.unplaced}, and import it again.`,
    unsized > 0 &&
      `${path} gives no patch size, so width and height are unknown. Import it again with --patch-size.`,
    unvouched &&
      `${path} was made by "${file.stated.model}", and the rows already in "${name}" by an unknown model, so the set still names none. If that model made them all, import it again with --model; if not, keep them in separate sets.`,
    !slide &&
      !(await findImageSet(storage, fileID)) &&
      options.slide === undefined &&
      `No slide "${fileID}" is stored. The rows will belong to a slide of exactly that id; --slide gives another.`,
    outside > 0 &&
      `${path} has ${formatCount(outside)} ${outside === 1 ? 'patch' : 'patches'} outside "${fileID}". Check --slide and --coords-mpp.`,
    result.skipped > 0 &&
      !options.append &&
      `Left out ${counted(result.skipped, 'row')} of ${path} whose position an earlier row has.`,
    set && otherScale(path, placing, set),
  ].filter((warning) => typeof warning === 'string');
  return { status: 'imported', path, ...result, warnings };
}

function otherScale(path: string, { patchSize, mpp }: Placing, set: FeatureSetDetails): string | undefined {
  if (!patchSize || !mpp || !set.patchSize || !set.mpp) return undefined;
  const [own, others] = [patchSize * mpp, set.patchSize * set.mpp];
  if (Math.abs(own / others - 1) < 0.1) return undefined;
  return `The patches of ${path} are ${own.toFixed(0)} µm wide, and the set's are ${others.toFixed(0)} µm.`;
}
