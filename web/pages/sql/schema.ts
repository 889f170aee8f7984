import type { Client, FeatureSetInfo, SqlColumn } from '../../../client/index.js';
import { quoteName } from '../../queries/text.js';

export interface Table {
  /** As it is written after FROM. */
  name: string;
  columns: SqlColumn[];
}

export interface SlideFacts {
  fileID: string;
  micronsPerPixel: number | null;
}

/** What can be queried in the store now. */
export interface Schema {
  tables: Table[];
  featureColumns: SqlColumn[];
  featureSets: FeatureSetInfo[];
  /** A slide of each feature set. */
  featureSlides: { featureSet: string; fileID: string }[];
  slides: SlideFacts[];
  annotatedSlide: string | undefined;
}

/** Words that DuckDB doesn't take as a bare name, and that a label might well be called. */
const RESERVED =
  /^(all|analy[sz]e|and|any|array|as|asc|at|both|by|case|cast|check|column|create|default|desc|describe|distinct|do|else|end|except|false|for|foreign|from|full|group|having|in|inner|into|is|join|lateral|leading|left|like|limit|natural|not|null|offset|on|only|or|order|outer|primary|references|right|select|show|similar|some|table|then|to|true|union|unique|using|when|where|window|with)$/i;

/** A column's name, in quotes only if it needs them. */
export const columnText = (name: string): string =>
  /^[a-z_]\w*$/i.test(name) && !RESERVED.test(name) ? name : quoteName(name);

const COLUMNS = `
  SELECT table_name AS name, list({name: column_name, type: data_type} ORDER BY ordinal_position) AS columns
  FROM information_schema.columns WHERE NOT starts_with(table_name, 'tilehouse_') GROUP BY ALL ORDER BY name`;

export async function loadSchema(client: Client, signal?: AbortSignal): Promise<Schema> {
  const rows = async <Row>(sql: string): Promise<Row[]> => (await client.sql<Row>(sql, { signal })).rows;
  const describe = (table: string): Promise<SqlColumn[]> =>
    rows(`SELECT column_name AS name, column_type AS type FROM (DESCRIBE FROM ${table} WHERE fileID = '')`);
  // One after another, since queries that overlap each start a process on the server.
  const featureSets = await client.features.list({ signal });
  const tables = await rows<Table>(COLUMNS);
  tables.push({ name: 'patches()', columns: await describe('patches()') });
  const slides = await rows<SlideFacts>('SELECT fileID, micronsPerPixel FROM slides ORDER BY fileID');
  const [annotated] = await rows<{ fileID: string }>('SELECT fileID FROM annotations LIMIT 1');
  const known = { tables, slides, featureSets, annotatedSlide: annotated?.fileID };
  const [set] = featureSets;
  if (!set) return { ...known, featureColumns: [], featureSlides: [] };
  return {
    ...known,
    featureColumns: await describe(`features.${quoteName(set.name)}`),
    featureSlides: await rows(
      'SELECT featureSet, min(fileID) AS fileID FROM featureSlides WHERE rows > 0 GROUP BY ALL',
    ),
  };
}
