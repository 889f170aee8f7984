import { idMatcher, resolveIds } from '../../../metadata/match-ids.js';
import { LABEL_TYPES } from '../../../metadata/result.js';
import { storedLabels } from '../../../metadata/stored.js';
import { quoteName } from '../syntax.js';
import type { DefineRelation } from './relation.js';

/** Not a view of the stored file, since a row finds its slide only when that is ingested. */
export const defineMetadata: DefineRelation = async ({ connection, storage, slides }) => {
  const match = idMatcher((await slides.all()).map(({ id }) => id));
  const { columns, rows } = resolveIds(await storedLabels(storage), match);
  const selected = columns.map(
    ({ name, type }, at) => `, cells[${at + 2}]::${LABEL_TYPES[type].sqlType} AS ${quoteName(name)}`,
  );
  await connection.run(
    `CREATE TABLE metadata AS SELECT cells[1] AS fileID${selected.join('')}
     FROM (SELECT unnest(from_json($1::JSON, '[["VARCHAR"]]')) AS cells)`,
    [JSON.stringify(rows.map(({ fileID, values }) => [fileID, ...values]))],
  );
};
