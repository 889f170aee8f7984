import { filesWithRole } from '../../../../storage/manifest.js';
import { type LayerDetails, TABLE_ROLE } from '../../../annotations/layer.js';
import { ANNOTATION_COLUMNS } from '../../../annotations/table.js';
import { slidesWantedBy } from '../pruning.js';
import { readParquet } from '../stored-files.js';
import { quoteName, quoteText } from '../syntax.js';
import type { DefineRelation } from './relation.js';

export const ANNOTATION_COLUMN_NAMES = ['layer', ...ANNOTATION_COLUMNS.map(({ name }) => name)];

const NO_ROWS = `(SELECT 0 AS file_index, ${ANNOTATION_COLUMNS.map(
  ({ name, type, converted_type }) =>
    `NULL::${converted_type ? 'VARCHAR' : type === 'DOUBLE' ? type : 'BLOB'} AS ${quoteName(name)}`,
).join(', ')} WHERE false)`;

const SELECTED = ANNOTATION_COLUMNS.map(({ name }) =>
  name === 'measurements' ? `${name}::JSON::MAP(VARCHAR, DOUBLE) AS ${name}` : quoteName(name),
).join(', ');

const ofFile = (values: string[]): string =>
  `([${values.map(quoteText).join(', ')}]::VARCHAR[])[file_index::BIGINT + 1]`;

export const defineAnnotations: DefineRelation = async (context, references) => {
  const { connection, storage, slides, params } = context;
  const layers = await slides.attached<LayerDetails>(
    { kind: 'annotations' },
    slidesWantedBy(references, params),
  );
  const files = layers.map((layer) => filesWithRole(layer, TABLE_ROLE)[0]!);
  await connection.run(`
    CREATE VIEW annotations AS SELECT
      ${ofFile(layers.map(({ id }) => id))} AS fileID,
      ${ofFile(layers.map(({ details }) => details.collection))} AS layer,
      ${SELECTED}
    FROM ${files.length === 0 ? NO_ROWS : await readParquet(storage.backend, files)}`);
};
