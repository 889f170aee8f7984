import { type ImageRow, type Split, SPLITS } from './details.js';
import { groupBy } from './group-by.js';
import { STORED_BINS } from './index-file.js';
import { duplicatesIn, findLeaks, type Leak } from './leaks.js';

export interface Summary {
  minimum: number;
  maximum: number;
  mean: number;
  /** Of the population. */
  deviation: number;
}

export interface ImageGroupStats {
  imageCount: number;
  width: Summary;
  height: Summary;
  fileBytes: Summary;
  /** Of grey levels from 0 to 255, to which 16 bits are scaled. Each image weighs the same, whatever its size. */
  intensity: Summary;
  /** The share of pixels in each of 64 equal bins from black to white. Each image weighs the same. */
  histogram: number[];
}

export interface ImageSetStats {
  id: string;
  generation: string;
  all: ImageGroupStats;
  splits: (ImageGroupStats & { split: Split | null })[];
  /** Empty if there are over 1,000 labels, which are then measurements rather than classes. So is `counts`. */
  labels: (ImageGroupStats & { label: string | null })[];
  counts: { split: Split | null; label: string | null; imageCount: number }[];
  /** The commonest 2,000 sizes, commonest first. */
  sizes: { width: number; height: number; imageCount: number }[];
  formats: { format: string; channels: number; bits: number; imageCount: number }[];
  patientCount: number;
  /** The paths of each group of images that have the same bytes. */
  duplicates: string[][];
  leaks: Leak[];
}

const MAX_LABELS = 1000;
const MAX_SIZES = 2000;

function summaryOf(values: readonly number[]): Summary {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return {
    minimum: values.reduce((least, value) => Math.min(least, value)),
    maximum: values.reduce((most, value) => Math.max(most, value)),
    mean,
    deviation: Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length),
  };
}

function groupStats(rows: readonly ImageRow[], histograms: Float32Array): ImageGroupStats {
  const of = (name: 'width' | 'height' | 'fileBytes'): Summary => summaryOf(rows.map((row) => row[name]));
  const levels = (name: keyof Summary): Summary =>
    summaryOf(rows.map((row) => (row.bits > 8 ? row[name] / 257 : row[name])));
  const [means, deviations] = [levels('mean'), levels('deviation')];
  const histogram = new Array<number>(STORED_BINS).fill(0);
  for (const { imageIndex } of rows)
    for (let bin = 0; bin < STORED_BINS; bin++)
      histogram[bin]! += histograms[imageIndex * STORED_BINS + bin]! / rows.length;
  return {
    imageCount: rows.length,
    width: of('width'),
    height: of('height'),
    fileBytes: of('fileBytes'),
    intensity: {
      minimum: levels('minimum').minimum,
      maximum: levels('maximum').maximum,
      mean: means.mean,
      // The law of total variance: the mean of the images' variances, and the variance of their means.
      deviation: Math.hypot(deviations.mean, deviations.deviation, means.deviation),
    },
    histogram,
  };
}

/** Each combination of the columns' values, commonest first. */
function tally<Name extends keyof ImageRow>(
  rows: readonly ImageRow[],
  names: Name[],
): (Pick<ImageRow, Name> & { imageCount: number })[] {
  return [...groupBy(rows, (row) => names.map((name) => row[name]).join()).values()]
    .map((group) => ({
      ...(Object.fromEntries(names.map((name) => [name, group[0]![name]])) as Pick<ImageRow, Name>),
      imageCount: group.length,
    }))
    .sort((a, b) => b.imageCount - a.imageCount);
}

function byLabel(rows: readonly ImageRow[]): [string | null, ImageRow[]][] {
  const { compare } = new Intl.Collator('en', { numeric: true });
  const groups = [...groupBy(rows, ({ label }) => label)].sort(([a], [b]) => compare(a, b));
  const unlabelled = rows.filter(({ label }) => label === null);
  return unlabelled.length > 0 ? [...groups, [null, unlabelled]] : groups;
}

const bySplit = (rows: readonly ImageRow[]): (readonly [Split | null, ImageRow[]])[] =>
  [...SPLITS, null]
    .map((split) => [split, rows.filter((row) => row.split === split)] as const)
    .filter(([, group]) => group.length > 0);

export function countsOf(rows: readonly ImageRow[]): ImageSetStats['counts'] {
  if (new Set(rows.map(({ label }) => label)).size > MAX_LABELS) return [];
  return bySplit(rows).flatMap(([split, side]) =>
    byLabel(side).map(([label, group]) => ({ split, label, imageCount: group.length })),
  );
}

export function statsOf(
  rows: readonly ImageRow[],
  histograms: Float32Array,
): Omit<ImageSetStats, 'id' | 'generation'> {
  const counts = countsOf(rows);
  return {
    all: groupStats(rows, histograms),
    splits: bySplit(rows).map(([split, group]) => ({ split, ...groupStats(group, histograms) })),
    labels:
      counts.length > 0
        ? byLabel(rows).map(([label, group]) => ({ label, ...groupStats(group, histograms) }))
        : [],
    counts,
    sizes: tally(rows, ['width', 'height']).slice(0, MAX_SIZES),
    formats: tally(rows, ['format', 'channels', 'bits']),
    patientCount: groupBy(rows, ({ patient }) => patient).size,
    duplicates: duplicatesIn(rows).map((group) => group.map(({ path }) => path)),
    leaks: findLeaks(rows),
  };
}
