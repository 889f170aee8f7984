import { describeMatrixSet } from '../../../matrices/details.js';
import { listMatrixSets } from '../../../matrices/lookup.js';
import { createTable } from './create-table.js';
import type { DefineRelation } from './relation.js';

const COLUMNS = {
  id: 'VARCHAR',
  pattern: 'VARCHAR',
  width: 'INTEGER',
  height: 'INTEGER',
  count: 'INTEGER',
  rate: 'DOUBLE',
  seed: 'BIGINT',
  threshold: 'DOUBLE',
  hadamardOrder: 'VARCHAR',
  drawn: 'BIGINT',
  saveRate: 'DOUBLE',
  expectedSaveRate: 'DOUBLE',
  maxCorrelation: 'DOUBLE',
  rmsCorrelation: 'DOUBLE',
  matrixBytes: 'INTEGER',
  seconds: 'DOUBLE',
  storedBytes: 'BIGINT',
  generation: 'VARCHAR',
  createdAt: 'TIMESTAMPTZ',
};

export const MATRIX_COLUMNS = Object.keys(COLUMNS);

export const defineMatrices: DefineRelation = async (context) => {
  const rows = (await listMatrixSets(context.storage)).map(describeMatrixSet).map((info) => ({
    ...info,
    hadamardOrder: info.order,
    maxCorrelation: info.correlation.max,
    rmsCorrelation: info.correlation.rms,
  }));
  await createTable(context, 'matrices', COLUMNS, rows);
};
