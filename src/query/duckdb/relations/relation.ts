import type { DuckDBConnection } from '@duckdb/node-api';
import type { Storage } from '../../../../storage/storage.js';
import type { SqlParameters } from '../../result.js';
import type { ArrayScans } from '../array-scans.js';
import type { IndexFiles } from '../index-files.js';
import type { TableReference } from '../references.js';
import type { SlideSnapshot } from '../snapshot.js';
import type { Node } from '../syntax.js';
import type { TileBytes } from '../tile-bytes.js';
import type { TissueMasks } from '../tissue-masks.js';

export interface RelationContext {
  connection: DuckDBConnection;
  storage: Storage;
  slides: SlideSnapshot;
  sql: string;
  root: Node;
  params: SqlParameters;
  tissueMasks: TissueMasks;
  tileBytes: TileBytes;
  indexFiles: IndexFiles;
  arrayScans: ArrayScans;
  /** Whether `tileBytes` may be a locator. */
  lateBytes: boolean;
}

/** Creates, in DuckDB, what these references of one query need. With no references, the whole table. */
export type DefineRelation = (context: RelationContext, references: TableReference[]) => Promise<void>;
