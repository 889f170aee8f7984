import { resolve } from 'node:path';
import { type ItemWriter, withItem } from '../../../storage/commit.js';
import { ConflictError, counted, InputError, UsageError } from '../../../storage/errors.js';
import { ensureLayout } from '../../../storage/layout.js';
import { itemManifestKey } from '../../../storage/manifest.js';
import { checkId } from '../../../storage/names.js';
import { checkSameItem } from '../../items/lookup.js';
import type { Store } from '../../store.js';
import {
  describeImageSet,
  IMAGE_SET_KIND,
  type ImageLabels,
  type ImageSetDetails,
  imageSetFolders,
  type ImageSetInfo,
  type ImageSetManifest,
  type SplitOrigin,
  type StoredImage,
  type UnreadableFile,
} from '../details.js';
import { countLabels, readIndex, writeHistograms, writeRows } from '../index-file.js';
import { labelsFromPaths } from '../labels/from-path.js';
import { type LabelColumns, labelsFromTable } from '../labels/from-table.js';
import { leakWarnings, patientsByPattern } from '../labels/patients.js';
import { duplicatesIn, someOf } from '../leaks.js';
import { relabel } from '../relabel.js';
import { countsOf, type ImageSetStats } from '../stats.js';
import { copyImages, digestImages, type ImportPlan } from './run-plan.js';
import { byPath, type Listing, listSource, sha256 } from './source.js';

export interface ImportImagesOptions extends LabelColumns {
  id: string;
  /** A CSV, TSV or xlsx file with a row for each image, instead of the folders' names. */
  labels?: string | undefined;
  /** A regular expression that finds the patient in a file's name. */
  patient?: string | undefined;
  /** Overwrite a set of this id. Its features are kept, and marked stale. */
  replace?: boolean | undefined;
  /** Also make each image's 150 × 150 grey vector, in the feature set of this name, or with true in `pixels`. */
  features?: boolean | string | undefined;
  /** @internal What messages call the source. */
  displayName?: string | undefined;
  signal?: AbortSignal | undefined;
  onProgress?: ((doneImages: number, totalImages: number) => void) | undefined;
}

export interface ImportImagesReport extends ImageSetInfo {
  /** `skipped` and `relabelled` say that these images were stored already. */
  status: 'imported' | 'replaced' | 'relabelled' | 'skipped';
  counts: ImageSetStats['counts'];
  /** Left out of the set. A repeated import lists the first 100. */
  unreadable: UnreadableFile[];
  /** The paths of each group of images that have the same bytes. All are stored. */
  duplicates: string[][];
  /** Files that are neither images nor litter. */
  ignored: string[];
  /** There if features were asked for: their set, the vectors that were made, and those that it has of these images. */
  features?: { set: string; added: number; rows: number };
  warnings: string[];
}

interface Import {
  id: string;
  plan: ImportPlan;
  listing: Listing;
  stamp: string;
  /** By path: what the folders say, and what the options say over that. */
  labels: Map<string, { implied: ImageLabels; given: Partial<ImageLabels> }>;
  patientPattern: string | null;
}

interface Outcome {
  status: ImportImagesReport['status'];
  manifest: ImageSetManifest;
  rows: StoredImage[];
  unreadable: UnreadableFile[];
}

const MAX_REMEMBERED = 100;

/** Brings a folder or a zip archive into the store as one set, whole or not at all. */
export async function importImages(
  store: Store,
  path: string,
  options: ImportImagesOptions,
): Promise<ImportImagesReport> {
  const { id, replace = false, features = false, signal, onProgress } = options;
  const { backend } = store.storage;
  checkId(id);
  const warnings: string[] = [];
  const source = { path: resolve(path), name: options.displayName ?? path };
  const listing = await listSource(source);
  const { images } = listing;
  const job: Import = {
    id,
    listing,
    plan: { backend, runner: store.runner, source, images, signal, onProgress },
    stamp: sha256(JSON.stringify(images.map(({ path, bytes, stamp }) => [path, bytes, stamp]))),
    labels: await readLabels(
      images.map(({ path }) => path),
      options,
      (message) => warnings.push(message),
    ),
    patientPattern: options.patient ?? null,
  };

  await ensureLayout(backend, store.wishedLayout);
  const commit = (vectors?: ImportPlan['vectors']): Promise<ImportImagesReport> =>
    commitImport({ ...job, plan: { ...job.plan, vectors } }, replace, warnings);
  if (features === false) return commit();
  return (await import('../features/import.js')).importWithFeatures(store, options, commit);
}

async function commitImport(job: Import, replace: boolean, warnings: string[]): Promise<ImportImagesReport> {
  const { id, listing } = job;
  const { backend, source, signal } = job.plan;
  const { status, manifest, rows, unreadable } = await withItem(
    backend,
    { manifestKey: itemManifestKey(id), id, signal },
    (writer) => {
      const previous =
        writer.previous &&
        checkSameItem<ImageSetManifest>(writer.previous, { id, kind: IMAGE_SET_KIND, name: source.name });
      if (writer.damage && !replace) throw writer.damage;
      return previous && !replace ? keepStored(writer, previous, job) : writeSet(writer, job, replace);
    },
  );

  const duplicates = duplicatesIn(rows);
  const disputed = duplicates.filter((group) => new Set(group.flatMap(({ label }) => label ?? [])).size > 1);
  if (disputed.length > 0) {
    const names = disputed.map((group) => group.map(({ path }) => path).join(' = '));
    warnings.push(
      `The same image has different labels in ${counted(disputed.length, 'case')}: ${someOf(names)}.`,
    );
  }
  return {
    status,
    ...describeImageSet(manifest),
    counts: countsOf(rows),
    unreadable,
    duplicates: duplicates.map((group) => group.map(({ path }) => path)),
    ignored: listing.ignored,
    warnings: [...warnings, ...leakWarnings(rows)],
  };
}

async function readLabels(
  paths: string[],
  options: ImportImagesOptions,
  warn: (message: string) => void,
): Promise<Import['labels']> {
  const { labels: file, patient } = options;
  if (
    file === undefined &&
    (options.pathColumn ?? options.labelColumn ?? options.splitColumn ?? options.patientColumn)
  )
    throw new UsageError('A column is named, but no table. Give the file with --labels.');
  const implied = labelsFromPaths(paths, file === undefined ? warn : () => undefined);
  const table =
    file === undefined
      ? undefined
      : await labelsFromTable(file, paths, { ...options, needed: 'label', warn });
  const blank = table && Object.fromEntries(Object.keys(table.find(Boolean)!).map((field) => [field, null]));
  const patients = patient === undefined ? undefined : patientsByPattern(paths, patient, warn);
  return new Map(
    paths.map((path, at) => [
      path,
      {
        implied: implied[at]!,
        given: { ...(table?.[at] ?? blank), ...(patients && { patient: patients[at] }) },
      },
    ]),
  );
}

const givesSplit = ({ labels }: Import): boolean =>
  [...labels.values()].some(({ given }) => 'split' in given);

const originOf = (job: Import): SplitOrigin => ({
  method: givesSplit(job) ? 'file' : 'folders',
  seed: null,
  patientPattern: job.patientPattern,
});

/** A repeat changes only what its options state, so it never undoes a later split. */
async function keepStored(writer: ItemWriter, previous: ImageSetManifest, job: Import): Promise<Outcome> {
  const { id, plan } = job;
  const { source } = previous.details;
  if (source.stamp !== job.stamp && source.digest !== (await digestImages(plan))) {
    throw new ConflictError(
      `${plan.source.name} differs from the images already stored as "${id}". Give --replace to overwrite those, or another id to keep both.`,
    );
  }
  const before = await readIndex(plan.backend, previous);
  const rows = before.map((row) => ({ ...row, ...job.labels.get(row.path)!.given }));
  const manifest = await relabel(
    plan.backend,
    writer,
    { before, after: rows },
    givesSplit(job) ? { splitOrigin: originOf(job) } : {},
  );
  return {
    status: manifest === previous ? 'skipped' : 'relabelled',
    manifest,
    rows,
    unreadable: source.unreadable,
  };
}

async function writeSet(writer: ItemWriter, job: Import, replace: boolean): Promise<Outcome> {
  const { id, plan, stamp } = job;
  const previous = writer.previous as ImageSetManifest | undefined;
  let rows: StoredImage[] = [];
  let unreadable: UnreadableFile[] = [];
  const produce = async (
    generation: string,
  ): Promise<Omit<ImageSetManifest, 'generation' | 'committedAt'>> => {
    const copied = await copyImages(plan, { id, generation });
    unreadable = [...job.listing.unreadable, ...copied.unreadable].sort(byPath);
    if (copied.rows.length === 0)
      throw new InputError(`No image of ${plan.source.name} can be read. ${unreadable[0]!.message}`);
    rows = copied.rows.map((row) => {
      const { implied, given } = job.labels.get(row.path)!;
      return { ...row, ...implied, ...given };
    });
    const details: ImageSetDetails = {
      revision: generation,
      firstRevision: previous?.details.firstRevision ?? generation,
      importedAt: new Date().toISOString(),
      ...countLabels(rows),
      splitOrigin: rows.some(({ split }) => split) ? originOf(job) : null,
      sourceBytes: rows.reduce((sum, { fileBytes }) => sum + fileBytes, 0),
      source: {
        stamp,
        digest: copied.digest,
        unreadable: unreadable.slice(0, MAX_REMEMBERED),
      },
    };
    const histograms = await writeHistograms(plan.backend, { id, generation }, copied.histograms);
    const rowFiles = await writeRows(plan.backend, { id, generation }, rows);
    return { kind: IMAGE_SET_KIND, id, details, files: [...copied.files, histograms, ...rowFiles] };
  };
  const manifest = await writer.write(imageSetFolders(id), produce, { replace });
  return { status: previous ? 'replaced' : 'imported', manifest, rows, unreadable };
}
