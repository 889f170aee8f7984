import { QueryError } from '../../../../storage/errors.js';
import { filesWithRole, readStoredFile } from '../../../../storage/manifest.js';
import { INDEX_COLUMNS, INDEX_ROLE } from '../../../../storage/tiles/columns.js';
import type { SlideManifest } from '../../../slides/details.js';
import { RESULT_TYPES, TILE_COLUMN_TYPES } from '../../tile-result.js';
import { slidesWanted } from '../pruning.js';
import { didYouMean } from '../suggest.js';
import { foldName, quoteName, quoteText } from '../syntax.js';
import { TileBytes } from '../tile-bytes.js';
import type { DefineRelation, RelationContext } from './relation.js';

/** DuckDB reads index files itself and knows nothing of their checksums, so each is checked here, once. */
const checkedGenerations = new Set<string>();

/** Stands in where there are no slides, so that `tileBytes` has the same type in every view of a query. */
const EMPTY_INDEX = `(SELECT ${INDEX_COLUMNS.map(
  ({ name, type }) => `NULL::${RESULT_TYPES[type].sqlType} AS ${quoteName(name)}`,
).join(', ')} WHERE false)`;

export const defineTiles: DefineRelation = async (context, references) => {
  const wanted = references.map((reference) => slidesWanted(reference, context.params));
  if (wanted.length === 0 || wanted.includes(undefined))
    return createView(context, 'tiles', await context.slides.all());
  const ids = [...new Set(wanted.flat() as string[])].sort();
  const found = await Promise.all(ids.map((id) => context.slides.find(id)));
  await createView(
    context,
    'tiles',
    found.filter((slide, number): slide is SlideManifest => slide?.id === ids[number]),
  );
};

export const defineSlideTables: DefineRelation = async (context, references) => {
  for (const { name } of references) {
    const slide = await context.slides.find(name);
    if (!slide || foldName(slide.id) !== foldName(name)) {
      const ids = (await context.slides.all()).map(({ id }) => id);
      throw new QueryError(
        `There is no slide "${name}". ${didYouMean(name, ids)}SELECT fileID FROM slides lists them.`,
      );
    }
    await createView(context, `slide.${quoteName(slide.id)}`, [slide]);
  }
};

async function createView(context: RelationContext, name: string, slides: SlideManifest[]): Promise<void> {
  const { backend } = context.storage;
  const paths: string[] = [];
  for (const slide of slides) {
    const index = filesWithRole(slide, INDEX_ROLE)[0]!;
    if (!checkedGenerations.has(slide.generation)) await readStoredFile(backend, index);
    checkedGenerations.add(slide.generation);
    context.tileBytes.addSlide(slide);
    paths.push(await backend.localPath(index.key));
  }
  const columns = [...TILE_COLUMN_TYPES.keys()].map((column) =>
    column === 'tileBytes' ? `${TileBytes.expression(context.lateBytes)} AS ${column}` : column,
  );
  const source = slides.length === 0 ? EMPTY_INDEX : readParquet(paths);
  await context.connection.run(
    `CREATE OR REPLACE VIEW ${name} AS SELECT ${columns.join(', ')} FROM ${source}`,
  );
}

/** DuckDB takes paths as patterns, so the characters that are special there go in brackets. */
export const literalPattern = (path: string): string => path.replace(/[*?[]/g, '[$&]');

function readParquet(paths: string[]): string {
  return `read_parquet([${paths.map((path) => quoteText(literalPattern(path))).join(', ')}], hive_partitioning = false)`;
}
