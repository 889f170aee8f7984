import { isDeepStrictEqual } from 'node:util';
import { withItem } from '../../storage/commit.js';
import { ConflictError, NotFoundError, UsageError } from '../../storage/errors.js';
import { ensureLayout, type Layout, readLayout } from '../../storage/layout.js';
import { MANIFESTS_FOLDER } from '../../storage/manifest.js';
import { fileNameOf, problemWithId } from '../../storage/names.js';
import type { Storage } from '../../storage/storage.js';
import { checkWhole } from '../arguments.js';
import { findAttachment, isStale, listAttachments, removeAttachment } from '../slides/attachments.js';
import {
  describeShare,
  featureCollection,
  type FeatureSetDetails,
  type FeatureSetManifest,
  type FeatureSetSettings,
  type FeatureShareInfo,
  type ShareDetails,
  type ShareManifest,
} from './details.js';

export const SETS_FOLDER = `${MANIFESTS_FOLDER}/feature-sets`;
const MAX_DIMENSION = 2 ** 20;

const setKey = (name: string): string => `${SETS_FOLDER}/${fileNameOf(name)}.json`;

/** The set that has this name, or one that differs from it only in letter case. */
export async function findSet(storage: Storage, name: string): Promise<FeatureSetManifest | undefined> {
  if (problemWithId(name)) return undefined;
  return (await storage.catalog.get(setKey(name))) as FeatureSetManifest | undefined;
}

export async function requireSet(storage: Storage, name: string): Promise<FeatureSetManifest> {
  const set = await findSet(storage, name);
  if (set?.id === name) return set;
  const advice = set
    ? `Did you mean "${set.id}"?`
    : '`tilehouse features ls` and /v1/features list the sets.';
  throw new NotFoundError(`There is no feature set "${name}". ${advice}`);
}

export async function listSets(storage: Storage): Promise<FeatureSetManifest[]> {
  return (await storage.catalog.list(SETS_FOLDER)) as FeatureSetManifest[];
}

/** A set's shares, ordered by slide. */
export const listShares = (storage: Storage, name: string): Promise<ShareManifest[]> =>
  listAttachments<ShareDetails>(storage, featureCollection(name));

export async function findShare(
  storage: Storage,
  name: string,
  fileID: string,
): Promise<ShareManifest | undefined> {
  const share = await findAttachment<ShareDetails>(storage, featureCollection(name), fileID);
  return share?.id === fileID ? share : undefined;
}

export async function requireShare(storage: Storage, name: string, fileID: string): Promise<ShareManifest> {
  await requireSet(storage, name);
  const share = await findShare(storage, name, fileID);
  if (share) return share;
  throw new NotFoundError(
    `Feature set "${name}" has nothing for slide "${fileID}". \`tilehouse features ls --set NAME\` lists its slides.`,
  );
}

export async function describeShares(storage: Storage, name: string): Promise<FeatureShareInfo[]> {
  const shares = await listShares(storage, name);
  return Promise.all(shares.map(async (share) => describeShare(share, await isStale(storage, share))));
}

/**
 * Makes the set, or checks that the one of this name agrees. What it didn't know is filled in. Answers whether it is
 * new.
 */
export async function ensureSet(
  storage: Storage,
  name: string,
  settings: FeatureSetSettings,
  layout: Partial<Layout> = {},
): Promise<boolean> {
  const wanted = checkedSettings(name, settings);
  const found = await findSet(storage, name);
  if (found && isDeepStrictEqual(joinSettings(found, name, wanted), found.details)) return false;
  await ensureLayout(storage.backend, layout);
  return withItem(storage.backend, { manifestKey: setKey(name), id: name }, async (writer) => {
    if (writer.damage) throw writer.damage;
    const previous = writer.previous as FeatureSetManifest | undefined;
    const details = previous ? joinSettings(previous, name, wanted) : wanted;
    await writer.write([], async () => ({ kind: 'featureSet', id: name, files: [], details }));
    return !previous;
  });
}

/** Throws as `ensureSet` would, but writes nothing. */
export async function checkSet(storage: Storage, name: string, settings: FeatureSetSettings): Promise<void> {
  const wanted = checkedSettings(name, settings);
  const found = await findSet(storage, name);
  if (found) joinSettings(found, name, wanted);
}

export function checkSetName(name: string): void {
  const problem = problemWithId(name);
  if (problem) throw new UsageError(`${JSON.stringify(name)} can't name a feature set: ${problem}.`);
}

function checkedSettings(name: string, settings: FeatureSetSettings): FeatureSetDetails {
  checkSetName(name);
  const { dimension, model = null, patchSize = null, mpp = null, preprocessing = null } = settings;
  checkWhole({ dimension }, 0);
  if (dimension > MAX_DIMENSION) throw new UsageError(`dimension must be at most ${MAX_DIMENSION}.`);
  if (patchSize !== null) checkWhole({ patchSize }, 1);
  if (mpp !== null && !(mpp > 0 && mpp < Infinity)) throw new UsageError(`mpp must be above 0, not ${mpp}.`);
  // As it will be read back.
  return JSON.parse(JSON.stringify({ dimension, model, patchSize, mpp, preprocessing })) as FeatureSetDetails;
}

function joinSettings(
  { id, details }: FeatureSetManifest,
  name: string,
  wanted: FeatureSetDetails,
): FeatureSetDetails {
  if (id !== name) {
    throw new ConflictError(
      `"${name}" differs only in letter case from feature set "${id}". Use that, or another name.`,
    );
  }
  const known = Object.entries(wanted).filter(([, value]) => value !== null);
  for (const [setting, value] of known) {
    const own = details[setting as keyof FeatureSetDetails];
    // Scanners' nominal scales differ by a few hundredths.
    const near = setting === 'mpp' && Math.abs(Number(value) / Number(own) - 1) < 0.1;
    if (own === null || near || isDeepStrictEqual(own, value)) continue;
    throw new ConflictError(
      `Feature set "${name}" has ${setting} ${JSON.stringify(own)}, not ${JSON.stringify(value)}. ` +
        'Use another set, or remove this one with `tilehouse features rm`.',
    );
  }
  const unknown = known.filter(([setting]) => details[setting as keyof FeatureSetDetails] === null);
  return { ...details, ...Object.fromEntries(unknown) };
}

export async function removeSet(storage: Storage, name: string): Promise<void> {
  await readLayout(storage.backend);
  await requireSet(storage, name);
  const removeShares = async (): Promise<void> => {
    for (const share of await listShares(storage, name)) await removeAttachment(storage, share);
  };
  await withItem(storage.backend, { manifestKey: setKey(name), id: name }, async (writer) => {
    // The set goes last, so that an interrupted removal leaves no rows for a later set of this name.
    await removeShares();
    await writer.remove([]);
    // A writer may have committed meanwhile.
    await removeShares();
  });
  await listSets(storage);
}

/** The dimension of a set that has vectors. */
export async function requireDimension(storage: Storage, set: string): Promise<number> {
  const { dimension } = (await requireSet(storage, set)).details;
  if (dimension > 0) return dimension;
  throw new UsageError(`Feature set "${set}" has positions and no vectors. Search a set that has some.`);
}
