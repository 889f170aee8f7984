import { filesWithRole, itemManifestKey } from '../../../../storage/manifest.js';
import {
  describeImageSet,
  type ImageSetInfo,
  type ImageSetManifest,
  ROWS_ROLE,
} from '../../../images/details.js';
import { INDEX_COLUMNS } from '../../../images/index-file.js';
import { listImageSets } from '../../../images/lookup.js';
import { readParquet } from '../stored-files.js';
import { quoteName, quoteText } from '../syntax.js';
import { TileBytes } from '../tile-bytes.js';
import { type Columns, createTable } from './create-table.js';
import type { DefineRelation, RelationContext } from './relation.js';

type SetRow = ImageSetInfo & { imageSet: string } & Record<`${'train' | 'validation' | 'test'}Count`, number>;

const SET_COLUMNS: Columns<SetRow> = {
  imageSet: 'VARCHAR',
  imageCount: 'BIGINT',
  labelCount: 'BIGINT',
  trainCount: 'BIGINT',
  validationCount: 'BIGINT',
  testCount: 'BIGINT',
  sourceBytes: 'BIGINT',
  storedBytes: 'BIGINT',
  revision: 'VARCHAR',
  generation: 'VARCHAR',
  importedAt: 'TIMESTAMPTZ',
};

const SHOWN = Object.keys(INDEX_COLUMNS).filter((name) => !['part', 'offset', 'checksum'].includes(name));

export const IMAGE_COLUMNS = [...SHOWN, 'imageBytes', ...Object.keys(SET_COLUMNS)];

/** Stands in where there are no sets, so that every column has its type. */
const EMPTY_INDEX = `(SELECT NULL::VARCHAR AS fileID, ${Object.entries(INDEX_COLUMNS)
  .map(([name, type]) => `NULL::${type} AS ${quoteName(name)}`)
  .join(', ')} WHERE false)`;

async function setsOf({ storage, slides }: RelationContext): Promise<ImageSetManifest[]> {
  const sets = await listImageSets(storage);
  for (const set of sets) slides.dependOn(itemManifestKey(set.id), set);
  return sets;
}

export const defineImageSets: DefineRelation = async (context) => {
  const rows = (await setsOf(context)).map(describeImageSet).map((set): SetRow => {
    const { train, validation, test } = set.splitCounts;
    return { ...set, imageSet: set.id, trainCount: train, validationCount: validation, testCount: test };
  });
  await createTable(context, 'imageSets', SET_COLUMNS, rows);
};

export const defineImages: DefineRelation = async (context) => {
  const sets = await setsOf(context);
  for (const set of sets) context.tileBytes.addImageSet(set);
  const ids = `[${sets.map(({ id }) => quoteText(id)).join(', ')}]`;
  const indexes = sets.map((set) => filesWithRole(set, ROWS_ROLE)[0]!);
  const source =
    sets.length === 0
      ? EMPTY_INDEX
      : `(SELECT ${ids}[file_index::BIGINT + 1] AS fileID, * FROM ${await readParquet(context.storage.backend, indexes)})`;
  // An image is read as a tile is, so it takes the fields of a tile's locator.
  await context.connection.run(`
    CREATE VIEW images AS
    SELECT fileID AS imageSet, ${SHOWN.map(quoteName).join(', ')}, ${TileBytes.expression(context.lateBytes)} AS imageBytes
    FROM (SELECT *, fileBytes::INTEGER AS length, 0 AS imageLevel, imageIndex::BIGINT AS tileIndex FROM ${source})`);
};
