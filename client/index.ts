export { connect } from './client.js';
export {
  AccessError,
  ConflictError,
  ConnectionError,
  InputError,
  LimitError,
  NotFoundError,
  QueryError,
  ServerError,
  TilehouseError,
  UsageError,
} from './errors.js';

export type * from './annotations.js';
export type { Client } from './client.js';
export type { Dataset, EpochOptions, Sample, SplitOptions } from './dataset/dataset.js';
export type { PatchDatasetOptions, PatchRow } from './dataset/queries.js';
export type { FeatureBatch } from './feature-batches.js';
export type * from './features.js';
export type * from './images.js';
export type * from './jobs.js';
export type * from './matrices.js';
export type * from './metadata.js';
export type * from './models.js';
export type { Dtype, NdArray } from './npy.js';
export type * from './reconstruction-info.js';
export type * from './reconstructions.js';
export type * from './session.js';
export type * from './slide-info.js';
export type * from './slides.js';
export type { SqlResult } from './sql/json-result.js';
export type { OutputFormat, SqlOptions, SqlParameter, SqlParameters } from './sql/query.js';
export type { SqlColumn, SqlRow, SqlValue } from './sql/values.js';
export type { Abortable, ClientOptions, Rect, Upload } from './transport.js';
