import type { Rect } from '../../indexer/pyramid.js';
import { ConflictError, counted, InputError, NotFoundError, UsageError } from '../../storage/errors.js';
import { positionKey } from '../../storage/vectors/part.js';
import { Share, toPatch } from '../features/read.js';
import { checkSetName, findSet, listShares, requireSet } from '../features/sets.js';
import { isImageSet, type Split } from '../images/details.js';
import { splitNamed } from '../images/labels/from-path.js';
import { quoteName } from '../query/duckdb/syntax.js';
import { attachmentsOf, findOwner, isStaleFor } from '../slides/attachments.js';
import type { Store } from '../store.js';
import type { ModelInfo } from './details.js';
import type { Example } from './examples.js';
import { checkFitOptions, fitExamples, type FitOptions } from './fit.js';
import { checkModelName } from './stored.js';

export interface ProbeOptions extends FitOptions {
  /** A column of `metadata`: each patch takes its slide's value. */
  label?: string | undefined;
  /** Instead, a class of annotations: a patch is of that class if it is covered enough, and else `other`. */
  coverage?: string | undefined;
  /** The share of a patch that must be covered; 0.5 by default. */
  minCoverage?: number | undefined;
  /** A column of `metadata` that says train, validation or test. By default the fit splits the slides. */
  split?: string | undefined;
  /** A column of `metadata`, such as the patient, whose slides the fit's split keeps together. */
  group?: string | undefined;
}

/** What a heat map's feature set gives as its model, by which a later fit knows that it may replace it. */
const HEAT_MAP_MODEL = 'linear probe';

export async function checkProbe(store: Store, set: string, options: ProbeOptions): Promise<string> {
  const { label, coverage, minCoverage = 0.5, model, name = `${set}-${model}` } = options;
  checkFitOptions(options);
  if ((label === undefined) === (coverage === undefined))
    throw new UsageError('Say where the labels come from, with one of --label COLUMN and --coverage CLASS.');
  if (!(minCoverage > 0 && minCoverage <= 1))
    throw new UsageError(`minCoverage must be above 0 and at most 1, not ${minCoverage}.`);
  await requireSet(store.storage, set);
  await checkModelName(store.storage, name);
  checkSetName(name);
  const taken = await findSet(store.storage, name);
  if (taken && (taken.details.model !== HEAT_MAP_MODEL || name === set))
    throw new ConflictError(`The heat map would replace feature set "${taken.id}". Give another --name.`);
  return name;
}

/** Fits a model to the patches of slides, and stores every patch's score as a feature set of the model's name. */
export async function fitProbe(store: Store, set: string, options: ProbeOptions): Promise<ModelInfo> {
  const name = await checkProbe(store, set, options);
  const { coverage, minCoverage = 0.5, signal } = options;
  const [labels, sides, groups] = await Promise.all(
    [options.label, options.split, options.group].map((column) => columnOf(store, column)),
  );
  const other = coverage === 'other' ? 'not other' : 'other';
  const { shares, warnings } = await slideShares(store, set);
  const examples: Example[] = [];
  for (const { manifest, rows } of shares) {
    const fileID = manifest.id;
    const covered =
      coverage === undefined ? undefined : await coverageOf(store, set, fileID, coverage, signal);
    const split = sideOf(sides?.get(fileID), fileID);
    const group = groups?.has(fileID) ? `group ${groups.get(fileID)}` : `slide ${fileID}`;
    for (const vector of rows) {
      const share = covered?.get(positionKey(vector));
      const label =
        share === undefined ? (labels?.get(fileID) ?? null) : share >= minCoverage ? coverage! : other;
      examples.push({ fileID, vector, path: null, label, split, group });
    }
  }
  if (coverage !== undefined && !examples.some(({ label }) => label === coverage)) {
    throw new InputError(
      `No patch of "${set}" is covered by "${coverage}" to ${minCoverage} or more. \`tilehouse annotations ls\` lists the classes.`,
    );
  }
  return fitExamples(
    store,
    {
      name,
      featureSet: set,
      imageSet: null,
      target: options.label ?? `coverage by ${coverage} of ${minCoverage} or more`,
      examples,
      warnings,
      heatMap: {
        name,
        async write(scores) {
          if (await findSet(store.storage, name)) await store.features.remove(name);
          let at = 0;
          for (const share of shares)
            await writeHeatMap(store, name, share, scores.subarray(at, (at += share.rows.length)), signal);
        },
      },
    },
    { ...options, positive: options.positive ?? coverage },
  );
}

export async function writeHeatMap(
  store: Store,
  name: string,
  { manifest, rows }: Share,
  vectors: Float32Array,
  signal?: AbortSignal,
): Promise<void> {
  await store.features.create(name, { dimension: 1, model: HEAT_MAP_MODEL });
  await store.features.write(name, manifest.id, { patches: rows.map(toPatch), vectors }, { signal });
}

/** The set's slides, less those that have changed since their vectors were made. */
export async function slideShares(
  { storage }: Store,
  set: string,
): Promise<{ shares: Share[]; warnings: string[] }> {
  const shares: Share[] = [];
  let stale = 0;
  for (const manifest of await listShares(storage, set)) {
    const owner = await findOwner(storage, manifest.id);
    if (isImageSet(owner)) continue;
    if (isStaleFor(owner, manifest)) stale++;
    else shares.push(await Share.open(storage, manifest));
  }
  if (shares.length === 0) {
    throw new InputError(
      `Feature set "${set}" has no current vectors of slides. Extract them, or for an image set use \`tilehouse images fit\`.`,
    );
  }
  return {
    shares,
    warnings: stale > 0 ? [`Left out, since their vectors are stale: ${counted(stale, 'slide')}.`] : [],
  };
}

async function columnOf(store: Store, name: string | undefined): Promise<Map<string, string> | undefined> {
  if (name === undefined) return undefined;
  const { columns, rows } = await store.metadata.read();
  const names = columns.map((column) => column.name);
  const found = names.find((each) => each.toLowerCase() === name.toLowerCase());
  if (found === undefined) {
    const advice = names.length > 0 ? `It has ${names.join(', ')}.` : 'Run `tilehouse metadata import FILE`.';
    throw new NotFoundError(`The table metadata has no column "${name}". ${advice}`);
  }
  return new Map(rows.filter((row) => row[found] !== null).map((row) => [row.fileID, String(row[found])]));
}

function sideOf(text: string | undefined, fileID: string): Split | null {
  if (text === undefined) return null;
  const side = splitNamed(text.trim());
  if (side) return side;
  throw new InputError(`The split of "${fileID}" is "${text}". It must be train, validation, test or empty.`);
}

/** By patch. Empty for a slide without annotations, which nobody has looked at rather than found clear. */
async function coverageOf(
  store: Store,
  set: string,
  fileID: string,
  className: string,
  signal?: AbortSignal,
): Promise<Map<string, number>> {
  const covered = new Map<string, number>();
  if ((await attachmentsOf(store.storage, fileID, ['annotations'])).length === 0) return covered;
  const sql = `SELECT x, y, width, height, coverage(fileID, x, y, width, height, $2) AS share
               FROM features.${quoteName(set)} WHERE fileID = $1`;
  for await (const row of store.sqlRows(sql, { params: [fileID, className], signal })) {
    if (row['share'] !== null) covered.set(positionKey(row as unknown as Rect), row['share'] as number);
  }
  return covered;
}
