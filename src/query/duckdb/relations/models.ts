import { filesWithRole } from '../../../../storage/manifest.js';
import { SPLITS } from '../../../images/details.js';
import {
  describeModel,
  listModels,
  modelKey,
  PREDICTION_COLUMNS,
  PREDICTIONS_ROLE,
} from '../../../models/stored.js';
import { readParquet } from '../stored-files.js';
import { quoteName, quoteText } from '../syntax.js';
import { createTable } from './create-table.js';
import type { DefineRelation } from './relation.js';

const FIGURES = ['rmse', 'r2', 'accuracy', 'precision', 'recall', 'f1', 'auc', 'logLoss'] as const;

const figureColumn = (part: string, figure: string): string =>
  `${part}${figure[0]!.toUpperCase()}${figure.slice(1)}`;

const COLUMNS: Record<string, string> = {
  name: 'VARCHAR',
  method: 'VARCHAR',
  imageSet: 'VARCHAR',
  featureSet: 'VARCHAR',
  target: 'VARCHAR',
  classes: 'VARCHAR[]',
  strength: 'DOUBLE',
  converged: 'BOOLEAN',
  stale: 'BOOLEAN',
  heatMap: 'VARCHAR',
  fittedAt: 'TIMESTAMPTZ',
};
for (const part of SPLITS) {
  COLUMNS[figureColumn(part, 'count')] = 'BIGINT';
  for (const figure of FIGURES) COLUMNS[figureColumn(part, figure)] = 'DOUBLE';
}

export const MODEL_COLUMNS = [...Object.keys(COLUMNS), ...PREDICTION_COLUMNS.map(({ name }) => name)];

export const defineModels: DefineRelation = async (context) => {
  const rows: Record<string, unknown>[] = [];
  for (const model of await listModels(context.storage)) {
    const info = await describeModel(context.storage, model);
    const row: Record<string, unknown> = { ...info };
    for (const part of SPLITS)
      for (const figure of ['count', ...FIGURES] as const)
        row[figureColumn(part, figure)] = info[part]?.[figure];
    rows.push(row);
  }
  await createTable(context, 'models', COLUMNS, rows);
};

const NO_ROWS = `(SELECT 0 AS file_index, ${PREDICTION_COLUMNS.map(
  ({ name, sqlType }) => `NULL::${sqlType} AS ${quoteName(name)}`,
).join(', ')} WHERE false)`;

export const definePredictions: DefineRelation = async ({ connection, storage, slides }) => {
  const models = await listModels(storage);
  for (const model of models) slides.dependOn(modelKey(model.id), model);
  const files = models.flatMap((model) => filesWithRole(model, PREDICTIONS_ROLE));
  await connection.run(`
    CREATE VIEW predictions AS SELECT
      ([${models.map(({ id }) => quoteText(id)).join(', ')}]::VARCHAR[])[file_index::BIGINT + 1] AS model,
      ${PREDICTION_COLUMNS.map(({ name }) => quoteName(name)).join(', ')}
    FROM ${files.length === 0 ? NO_ROWS : await readParquet(storage.backend, files)}`);
};
