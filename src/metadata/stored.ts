import { type Follower, withItem } from '../../storage/commit.js';
import { MissingFileError, StoreError } from '../../storage/errors.js';
import { type Manifest, MANIFESTS_FOLDER, readStoredFile } from '../../storage/manifest.js';
import type { Storage } from '../../storage/storage.js';
import { listSlides } from '../slides/lookup.js';
import { type LabelColumn, type LabelTable, type LabelValue, NO_LABELS } from './labels.js';
import { type IdMatcher, idMatcher, resolveIds } from './match-ids.js';

const FOLDER = 'metadata';
const MANIFEST_KEY = `${MANIFESTS_FOLDER}/metadata/labels.json`;

type LabelsManifest = Manifest<{ columns: LabelColumn[]; rowCount: number }>;
type NewLabels = Omit<LabelsManifest, 'generation' | 'committedAt'>;

const loaded = new WeakMap<Manifest, LabelTable>();

async function load({ backend }: Storage, manifest: LabelsManifest): Promise<LabelTable> {
  const { decodeLabels } = await import('./parquet.js');
  return decodeLabels(await readStoredFile(backend, manifest.files[0]!), manifest.details.columns);
}

/** The table as it was committed. */
export async function storedLabels(storage: Storage): Promise<LabelTable> {
  try {
    for (;;) {
      const manifest = (await storage.catalog.get(MANIFEST_KEY)) as LabelsManifest | undefined;
      if (!manifest) return NO_LABELS;
      try {
        if (!loaded.has(manifest)) loaded.set(manifest, await load(storage, manifest));
        return loaded.get(manifest)!;
      } catch (error) {
        const superseded =
          error instanceof MissingFileError && (await storage.catalog.get(MANIFEST_KEY)) !== manifest;
        if (!superseded) throw error;
      }
    }
  } catch (error) {
    if (!(error instanceof StoreError)) throw error;
    throw new StoreError(
      `The slides' labels can't be read: ${error.message.split('. ')[0]}. Restore a backup, or run \`tilehouse metadata import FILE --replace\`.`,
    );
  }
}

export const slideIDsOf = async (storage: Storage): Promise<string[]> =>
  (await listSlides(storage)).map(({ id }) => id);

async function writeGeneration(
  { backend }: Storage,
  generation: string,
  table: LabelTable,
): Promise<NewLabels> {
  const { writeLabels } = await import('./parquet.js');
  return {
    kind: 'metadata',
    id: 'metadata',
    files: [await writeLabels(backend, `${FOLDER}/labels-${generation}.parquet`, table)],
    details: { columns: table.columns, rowCount: table.rows.length },
  };
}

/** Commits what `change` makes of the table, as its only writer. With `replace`, the old one isn't even read. */
export function changeLabels<Changed extends LabelTable>(
  storage: Storage,
  { replace = false, signal }: { replace?: boolean | undefined; signal?: AbortSignal | undefined },
  change: (old: LabelTable, match: IdMatcher) => Changed,
): Promise<Changed> {
  return withItem(storage.backend, { manifestKey: MANIFEST_KEY, id: 'metadata', signal }, async (writer) => {
    const match = idMatcher(await slideIDsOf(storage));
    const table = change(resolveIds(replace ? NO_LABELS : await storedLabels(storage), match), match);
    await writer.write([FOLDER], (generation) => writeGeneration(storage, generation, table), { replace });
    return table;
  });
}

/** The rows that could be this slide's, whatever other slides there are. Saves listing those. */
async function rowsNear(storage: Storage, fileID: string): Promise<LabelTable> {
  const { columns, rows } = await storedLabels(storage);
  const match = idMatcher([fileID]);
  return { columns, rows: rows.filter((row) => match(row.fileID).length > 0) };
}

/** One slide's labels by column; undefined if it has no row. */
export async function labelsOf(
  storage: Storage,
  fileID: string,
): Promise<Record<string, LabelValue> | undefined> {
  let table = await rowsNear(storage, fileID);
  if (table.rows.some((row) => row.fileID !== fileID))
    table = resolveIds(table, idMatcher(await slideIDsOf(storage)));
  const row = table.rows.find((each) => each.fileID === fileID);
  return row && Object.fromEntries(table.columns.map(({ name }, at) => [name, row.values[at]!]));
}

/** The labels for a slide's description, which unreadable ones must not withhold. */
export async function describeLabels(
  storage: Storage,
  fileID: string,
): Promise<{ metadata: Record<string, LabelValue>; metadataError?: string }> {
  try {
    return { metadata: (await labelsOf(storage, fileID)) ?? {} };
  } catch (error) {
    if (!(error instanceof StoreError)) throw error;
    return { metadata: {}, metadataError: error.message };
  }
}

/** What removes a slide's row, if it has one, and any that may be its or another's, which would else pass to the other. */
export async function labelRemoval(storage: Storage, fileID: string): Promise<Follower[]> {
  const near = await rowsNear(storage, fileID);
  if (near.rows.length === 0) return [];
  // Made while the slide is still among them.
  const match = idMatcher(await slideIDsOf(storage));
  const isIts = (row: { fileID: string }): boolean =>
    row.fileID === fileID || match(row.fileID).includes(fileID);
  if (!resolveIds(near, match).rows.some(isIts)) return [];
  const produce = async (generation: string): Promise<NewLabels> => {
    const { columns, rows } = resolveIds(await storedLabels(storage), match);
    return writeGeneration(storage, generation, { columns, rows: rows.filter((row) => !isIts(row)) });
  };
  return [{ manifestKey: MANIFEST_KEY, id: 'metadata', folders: [FOLDER], produce }];
}
