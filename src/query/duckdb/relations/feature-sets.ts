import { describeSet, type FeatureSetInfo, type FeatureShareInfo } from '../../../features/details.js';
import { describeShares, listSets } from '../../../features/sets.js';
import { type Columns, createTable } from './create-table.js';
import type { DefineRelation } from './relation.js';

const SET_COLUMNS: Columns<FeatureSetInfo> = {
  name: 'VARCHAR',
  dimension: 'INTEGER',
  model: 'VARCHAR',
  patchSize: 'INTEGER',
  mpp: 'DOUBLE',
  preprocessing: 'VARCHAR',
  slideCount: 'BIGINT',
  rows: 'BIGINT',
  staleSlides: 'BIGINT',
  incompleteSlides: 'BIGINT',
  storedBytes: 'BIGINT',
};

const SHARE_COLUMNS: Columns<FeatureShareInfo & { featureSet: string }> = {
  featureSet: 'VARCHAR',
  fileID: 'VARCHAR',
  rows: 'BIGINT',
  complete: 'BOOLEAN',
  stale: 'BOOLEAN',
  storedBytes: 'BIGINT',
};

export const FEATURE_COLUMNS = ['vector', ...Object.keys({ ...SET_COLUMNS, ...SHARE_COLUMNS })];

export const defineFeatureSets: DefineRelation = async (context) => {
  const rows = [];
  for (const set of await listSets(context.storage)) {
    const info = describeSet(set, await describeShares(context.storage, set.id));
    rows.push({ ...info, preprocessing: info.preprocessing && JSON.stringify(info.preprocessing) });
  }
  await createTable(context, 'featureSets', SET_COLUMNS, rows);
};

export const defineFeatureSlides: DefineRelation = async (context) => {
  const rows = [];
  for (const { id } of await listSets(context.storage))
    for (const share of await describeShares(context.storage, id)) rows.push({ featureSet: id, ...share });
  await createTable(context, 'featureSlides', SHARE_COLUMNS, rows);
};
