import { QueryError } from '../../../../storage/errors.js';
import type { StoredFile } from '../../../../storage/manifest.js';
import { INDEX_COLUMNS } from '../../../../storage/tiles/columns.js';
import type { SlideManifest } from '../../../slides/details.js';
import { RESULT_TYPES, TILE_COLUMN_TYPES } from '../../tile-result.js';
import { indexOf } from '../index-files.js';
import { slidesWantedBy } from '../pruning.js';
import { readParquet } from '../stored-files.js';
import { didYouMean } from '../suggest.js';
import { foldName, quoteName } from '../syntax.js';
import { TileBytes } from '../tile-bytes.js';
import type { DefineRelation, RelationContext } from './relation.js';

/** Stands in where there are no slides, so that `tileBytes` has the same type in every view of a query. */
const EMPTY_INDEX = `(SELECT ${INDEX_COLUMNS.map(
  ({ name, type }) => `NULL::${RESULT_TYPES[type].sqlType} AS ${quoteName(name)}`,
).join(', ')} WHERE false)`;

export const defineTiles: DefineRelation = async (context, references) => {
  const ids = slidesWantedBy(references, context.params);
  const slides = await context.slides.among(ids);
  await createView(
    context,
    'tiles',
    slides,
    ids ? undefined : await context.indexFiles.ofAll(context.slides),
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

async function createView(
  context: RelationContext,
  name: string,
  slides: SlideManifest[],
  indexes: StoredFile[] = slides.map(indexOf),
): Promise<void> {
  for (const slide of slides) context.tileBytes.addSlide(slide);
  const columns = [...TILE_COLUMN_TYPES.keys()].map((column) =>
    column === 'tileBytes' ? `${TileBytes.expression(context.lateBytes)} AS ${column}` : column,
  );
  const source = slides.length === 0 ? EMPTY_INDEX : await readParquet(context.storage.backend, indexes);
  await context.connection.run(
    `CREATE OR REPLACE VIEW ${name} AS SELECT ${columns.join(', ')} FROM ${source}`,
  );
}
