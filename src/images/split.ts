import { withItem } from '../../storage/commit.js';
import { UsageError } from '../../storage/errors.js';
import { readLayout } from '../../storage/layout.js';
import { itemManifestKey } from '../../storage/manifest.js';
import type { Storage } from '../../storage/storage.js';
import { checkWhole } from '../arguments.js';
import { assignSplits, boundGroups } from './assign-splits.js';
import {
  describeImageSet,
  type ImageSetInfo,
  type Split,
  type SplitOrigin,
  SPLITS,
  type StoredImage,
} from './details.js';
import { readIndex } from './index-file.js';
import { type LabelColumns, labelsFromTable } from './labels/from-table.js';
import { leakWarnings, patientsByPattern } from './labels/patients.js';
import { findLeaks, type Leak, someOf } from './leaks.js';
import { requireImageSet } from './lookup.js';
import { relabel } from './relabel.js';
import { countsOf, type ImageSetStats } from './stats.js';

export interface SplitOptions extends Omit<LabelColumns, 'labelColumn'> {
  /** 42 by default. */
  seed?: number | undefined;
  /** The share of each class for validation; 0.15 by default. */
  validation?: number | undefined;
  /** The share of each class for the test; 0.15 by default. */
  test?: number | undefined;
  /** Leave the test images as they are, and divide only the others. */
  keepTest?: boolean | undefined;
  /** A regular expression that finds the patient in a file's name; null forgets the patients. By default they stay. */
  patient?: string | null | undefined;
  /** A CSV, TSV or xlsx file that gives each image's side, instead of a draw. */
  from?: string | undefined;
  signal?: AbortSignal | undefined;
}

export interface SplitReport extends ImageSetInfo {
  counts: ImageSetStats['counts'];
  leaks: Leak[];
  warnings: string[];
}

const DEFAULT_SEED = 42;
const DEFAULT_SHARE = 0.15;

/** Throws UsageError if the options are at odds. */
function sharesOf(options: SplitOptions): Record<Split, number> {
  const { from, seed, keepTest } = options;
  if (from !== undefined && (keepTest || (seed ?? options.validation ?? options.test) !== undefined))
    throw new UsageError(
      '--from gives every side, so it takes no --seed, --validation, --test or --keep-test.',
    );
  if (from === undefined && (options.pathColumn ?? options.splitColumn ?? options.patientColumn))
    throw new UsageError('A column is named, but no table. Give the file with --from.');
  if (keepTest && options.test !== undefined) throw new UsageError('Give --test or --keep-test, not both.');
  checkWhole({ seed: seed ?? 0 }, 0);
  const { validation = DEFAULT_SHARE, test = keepTest ? 0 : DEFAULT_SHARE } = options;
  if (validation >= 0 && test >= 0 && validation + test < 1)
    return { train: 1 - validation - test, validation, test };
  throw new UsageError(
    `The shares for validation (${validation}) and test (${test}) must be from 0, and together under 1, to leave some for training.`,
  );
}

export async function splitImages(storage: Storage, id: string, options: SplitOptions): Promise<SplitReport> {
  const { backend } = storage;
  const { from, patient, keepTest = false, seed = DEFAULT_SEED, signal } = options;
  const shares = sharesOf(options);
  // A newer Tilehouse may have upgraded the store, and a wrong id should write nothing, not even a lock file.
  await readLayout(backend);
  await requireImageSet(storage, id);
  return withItem(backend, { manifestKey: itemManifestKey(id), id, signal }, async (writer) => {
    const previous = await requireImageSet(storage, id);
    const before = await readIndex(backend, previous);
    const paths = before.map(({ path }) => path);
    const warnings: string[] = [];
    const warn = (message: string): void => void warnings.push(message);
    const table =
      from === undefined
        ? undefined
        : await labelsFromTable(from, paths, { ...options, needed: 'split', warn });
    const patients = typeof patient === 'string' ? patientsByPattern(paths, patient, warn) : [];
    const after = before.map((row, at) => ({
      ...row,
      ...(table && { split: null, ...table[at] }),
      ...(patient !== undefined && { patient: patients[at] ?? null }),
    }));
    if (!table) draw(after, shares, seed, keepTest, warn);

    const splitOrigin: SplitOrigin = {
      method: table ? 'file' : 'random',
      seed: table ? null : seed,
      patientPattern:
        patient === undefined ? (previous.details.splitOrigin?.patientPattern ?? null) : patient,
    };
    const manifest = await relabel(backend, writer, { before, after }, { splitOrigin });
    const counts = countsOf(after);
    return {
      ...describeImageSet(manifest),
      counts,
      leaks: findLeaks(after),
      warnings: [
        ...warnings,
        ...gapsIn(counts, table ? [] : SPLITS.filter((split) => shares[split] > 0)),
        ...leakWarnings(after),
      ],
    };
  });
}

function draw(
  rows: StoredImage[],
  shares: Record<Split, number>,
  seed: number,
  keepTest: boolean,
  warn: (message: string) => void,
): void {
  const isKept = (row: StoredImage): boolean => keepTest && row.split === 'test';
  if (keepTest && !rows.some(isKept))
    throw new UsageError('The set has no test images to keep. Leave --keep-test out.');
  const drawn = rows.filter((row) => !isKept(row));
  const sides = assignSplits(drawn, shares, seed);
  drawn.forEach((row, at) => (row.split = sides[at]!));
  const largest = boundGroups(drawn).reduce((most, { length }) => Math.max(most, length), 1);
  if (largest > 1 && largest > drawn.length / 4)
    warn(
      `${largest} of the ${drawn.length} images are of one patient, or copies, and stay together. The shares can only be rough.`,
    );
}

/** A side that should have images and has none, and classes that a side lacks. */
function gapsIn(counts: SplitReport['counts'], wanted: readonly Split[]): string[] {
  const labels = [...new Set(counts.flatMap(({ label }) => label ?? []))];
  const areMeasurements = labels.length > 20 && labels.every((label) => Number.isFinite(Number(label)));
  return (counts.length > 0 ? SPLITS : []).flatMap((split) => {
    const side = counts.filter((cell) => cell.split === split);
    if (side.length === 0)
      return wanted.includes(split)
        ? [`The ${split} split is empty: there are too few images or patients.`]
        : [];
    const absent = areMeasurements
      ? []
      : labels.filter((label) => !side.some((cell) => cell.label === label));
    return absent.length > 0 ? [`The ${split} split has no image of ${someOf(absent)}.`] : [];
  });
}
