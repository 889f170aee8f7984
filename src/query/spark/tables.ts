import { buffer } from 'node:stream/consumers';
import { QueryError } from '../../../storage/errors.js';
import { filesWithRole, type Manifest } from '../../../storage/manifest.js';
import type { Storage } from '../../../storage/storage.js';
import { TILES_ROLE } from '../../../storage/tiles/columns.js';
import { VECTORS_ROLE } from '../../../storage/vectors/part.js';
import { TABLE_ROLE } from '../../annotations/layer.js';
import { ANNOTATION_COLUMNS } from '../../annotations/table.js';
import { featureCollection } from '../../features/details.js';
import { listSets } from '../../features/sets.js';
import { IMAGES_ROLE, ROWS_ROLE } from '../../images/details.js';
import { INDEX_COLUMNS } from '../../images/index-file.js';
import { listImageSets } from '../../images/lookup.js';
import { listModels, PREDICTION_COLUMNS, PREDICTIONS_ROLE } from '../../models/stored.js';
import { SlideSnapshot } from '../duckdb/snapshot.js';
import { didYouMean } from '../duckdb/suggest.js';
import { foldName } from '../duckdb/syntax.js';
import type { QueryEngine } from '../engine.js';
import { TILE_COLUMN_TYPES } from '../tile-result.js';

/** Files of one format whose partition folders start at `base`. */
interface FileTree {
  format: string;
  base: string;
  paths: string[];
}

/** Rows that Spark reads from files, or is handed as an Arrow stream in base64. */
type Source = { columns: Columns; trees: FileTree[] } | { arrow: string };

/** What python/tilehouse/spark/views.py makes a view of: `select` over the sources, or else the only one. */
interface SparkTable {
  name: string;
  sources: Record<string, Source>;
  select?: string;
}

/** Names and Spark's types. */
type Columns = Record<string, string>;
type Define = () => Promise<Omit<SparkTable, 'name'>>;

/** A view costs Spark some milliseconds, so a larger store's slides get their own only when they are named. */
const MAX_SLIDE_VIEWS = 100;

/** The tables that are worked out from manifests, and have no files of their own. */
const COMPUTED = [
  'slides',
  'levels',
  'metadata',
  'featureSets',
  'featureSlides',
  'imageSets',
  'models',
  'reconstructions',
  'matrices',
];

const SPARK_TYPES: Columns = {
  VARCHAR: 'STRING',
  BLOB: 'BINARY',
  INT32: 'INT',
  INT64: 'BIGINT',
  'DOUBLE[]': 'ARRAY<DOUBLE>',
};
const columnsOf = (types: [name: string, type: string][]): Columns =>
  Object.fromEntries(types.map(([name, type]) => [name, SPARK_TYPES[type] ?? type]));

const TILES = columnsOf([...TILE_COLUMN_TYPES].map(([name, { sqlType }]) => [name, sqlType]));
const ANNOTATIONS = columnsOf([
  ['fileID', 'STRING'],
  ['layer', 'STRING'],
  ...ANNOTATION_COLUMNS.map(({ name, type, converted_type }): [string, string] => [
    name,
    converted_type ? 'STRING' : type === 'DOUBLE' ? type : 'BINARY',
  ]),
]);
const PREDICTIONS = columnsOf([
  ['model', 'STRING'],
  ...PREDICTION_COLUMNS.map(({ name, sqlType }): [string, string] => [name, sqlType]),
]);
const IMAGE_INDEX = columnsOf([
  ['imageSet', 'STRING'],
  ...Object.entries(INDEX_COLUMNS).filter(([name]) => !['part', 'offset', 'checksum'].includes(name)),
]);
const IMAGE_BYTES = { imageSet: 'STRING', path: 'STRING', imageBytes: 'BINARY' };
const FEATURES = {
  fileID: 'STRING',
  x: 'BIGINT',
  y: 'BIGINT',
  width: 'BIGINT',
  height: 'BIGINT',
  vector: 'ARRAY<FLOAT>',
  tileIndex: 'BIGINT',
};

const selectFrom = (columns: Columns, change: (name: string) => string | false): string =>
  `SELECT ${Object.keys(columns)
    .map((name) => `${change(name) || `\`${name}\``} AS \`${name}\``)
    .join(', ')} FROM {rows}`;

/** A store's tables as Spark is to see them: made of the very files that the manifests name now. */
export class SparkTables {
  private constructor(private readonly byFoldedName: Map<string, { name: string; define: Define }>) {}

  static async of(storage: Storage, engine: QueryEngine): Promise<SparkTables> {
    const snapshot = new SlideSnapshot(storage);
    const slides = await snapshot.all();
    const files = (columns: Columns, items: Manifest[], role: string): Source => ({
      columns,
      trees: treesOf(storage.backend.location, items, role),
    });
    const tables = new Map<string, Define>();
    const addFiles = (name: string, source: () => Source | Promise<Source>, select?: string): unknown =>
      tables.set(name, async () => ({ sources: { rows: await source() }, ...(select && { select }) }));

    addFiles('tiles', () => files(TILES, slides, TILES_ROLE));
    for (const name of COMPUTED)
      addFiles(name, async () => {
        const bytes = await buffer(await engine.encode({ sql: `FROM ${name}`, params: [] }, 'arrow'));
        return { arrow: bytes.toString('base64') };
      });
    addFiles(
      'annotations',
      async () => files(ANNOTATIONS, await snapshot.attached({ kind: 'annotations' }), TABLE_ROLE),
      selectFrom(
        ANNOTATIONS,
        (name) => name === 'measurements' && `from_json(${name}, 'MAP<STRING, DOUBLE>')`,
      ),
    );
    addFiles('predictions', async () => files(PREDICTIONS, await listModels(storage), PREDICTIONS_ROLE));
    tables.set('images', async () => {
      const sets = await listImageSets(storage);
      return {
        sources: { rows: files(IMAGE_INDEX, sets, ROWS_ROLE), bytes: files(IMAGE_BYTES, sets, IMAGES_ROLE) },
        select:
          'SELECT r.*, b.imageBytes FROM {rows} r JOIN {bytes} b ON r.imageSet = b.imageSet AND r.path = b.path',
      };
    });
    for (const { id } of await listSets(storage))
      addFiles(
        `features.${id}`,
        async () => files(FEATURES, await snapshot.attached(featureCollection(id)), VECTORS_ROLE),
        selectFrom(
          FEATURES,
          (name) => ['width', 'height', 'tileIndex'].includes(name) && `nullif(${name}, 0)`,
        ),
      );
    for (const slide of slides) addFiles(`slide.${slide.id}`, () => files(TILES, [slide], TILES_ROLE));
    return new SparkTables(new Map([...tables].map(([name, define]) => [foldName(name), { name, define }])));
  }

  has(name: string): boolean {
    return this.byFoldedName.has(foldName(name));
  }

  /** The tables that are there when none is asked for by name. */
  get usualNames(): string[] {
    const names = [...this.byFoldedName.values()].map(({ name }) => name);
    const others = names.filter((name) => !name.startsWith('slide.'));
    return names.length - others.length > MAX_SLIDE_VIEWS ? others : names;
  }

  async describe(names = this.usualNames): Promise<SparkTable[]> {
    const tables: SparkTable[] = [];
    for (const asked of new Map(names.map((name) => [foldName(name), name])).values()) {
      const table = this.byFoldedName.get(foldName(asked));
      if (!table) throw this.noSuchTable(asked);
      tables.push({ name: table.name, ...(await table.define()) });
    }
    return tables;
  }

  noSuchTable(name: string): QueryError {
    const names = [...this.byFoldedName.values()].map((table) => table.name);
    const plain = names.filter((each) => !each.includes('.')).join(', ');
    return new QueryError(
      `There is no table "${name}" on Spark. ${didYouMean(name, names)}The tables are ${plain}, slide."<id>" and features."<set>".`,
    );
  }
}

/** While a store is converted, its slides lie in two trees or formats. */
function treesOf(location: string, items: Manifest[], role: string): FileTree[] {
  // Hadoop's name for its S3 client.
  const root = location.replace(/^s3:/, 's3a:').replace(/\/$/, '');
  const trees = new Map<string, FileTree>();
  for (const { key } of items.flatMap((item) => filesWithRole(item, role))) {
    const format = key.slice(key.lastIndexOf('.') + 1);
    const base = `${root}/${key.slice(0, key.lastIndexOf('/', key.indexOf('=')))}`;
    const tree = trees.get(format + base) ?? { format, base, paths: [] };
    trees.set(format + base, tree);
    tree.paths.push(`${root}/${key}`);
  }
  return [...trees.values()];
}
