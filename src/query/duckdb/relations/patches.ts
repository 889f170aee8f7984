import { LIMITS } from '../../../limits.js';
import { slidesJoinedBy } from '../joined-slides.js';
import { slidesWantedBy } from '../pruning.js';
import { quoteText } from '../syntax.js';
import type { DefineRelation } from './relation.js';

export const PATCH_COLUMNS = ['fileID', 'x', 'y', 'width', 'height', 'tissue', 'size', 'mpp'];

const SLIDES = 'tilehouse_patch_slides';

const SLIDE_COLUMNS = {
  number: 'INTEGER',
  fileID: 'VARCHAR',
  micronsPerPixel: 'DOUBLE',
  fromX: 'BIGINT',
  fromY: 'BIGINT',
  toX: 'BIGINT',
  toY: 'BIGINT',
};

const pixels = (name: string, value: string, max: number): string => `
  CASE WHEN try_cast(${value} AS DOUBLE) BETWEEN 1 AND ${max} AND try_cast(${value} AS DOUBLE) % 1 = 0
    THEN try_cast(${value} AS DOUBLE)
    ELSE error(concat('${name} of patches() must be a whole number of pixels from 1 to ${max}, not ',
      coalesce(${value}::VARCHAR, 'NULL'), '.')) END`;

/** Level-0 pixels for each pixel of a patch. */
const DOWNSAMPLE = `
  CASE WHEN mpp IS NULL THEN 1
    WHEN NOT coalesce(try_cast(mpp AS DOUBLE) BETWEEN 1e-6 AND 1e9, false)
    THEN error(concat('mpp of patches() must be a number of microns such as 0.5, or NULL for level 0, not ', mpp, '.'))
    WHEN micronsPerPixel IS NULL
    THEN error(concat('Slide "', fileID, '" has no scale, so it has no patches at ', mpp, ' µm/px. Leave it out ',
      'with WHERE fileID IN (SELECT fileID FROM slides WHERE micronsPerPixel IS NOT NULL), take level-0 pixels ',
      'with mpp := NULL, or ingest it again with --replace and --mpp.'))
    ELSE try_cast(mpp AS DOUBLE) / micronsPerPixel END`;

const positions = (from: string, to: string): string =>
  `unnest(generate_series((${from} + step - 1) // step * step, ${to} - side, step))`;

// DuckDB takes an unnest to have as many rows as its input, and would hold every patch in a join's hash table.
// The one row that is picked from a long range makes it stream them instead.
const MACRO = `
  CREATE MACRO patches(size := 224, mpp := 0.5, stride := NULL) AS TABLE
  SELECT fileID, x, y, side AS width, side AS height, tilehouse_tissue(number, x, y, side, side) AS tissue,
    try_cast(size AS DOUBLE)::INTEGER AS size, try_cast(mpp AS DOUBLE) AS mpp
  FROM (SELECT *, ${positions('fromX', 'toX')} AS x
    FROM (SELECT *, ${positions('fromY', 'toY')} AS y
      FROM (SELECT *,
          greatest(1, round(${pixels('size', 'size', LIMITS.regionSide)} * downsample))::BIGINT AS side,
          greatest(1, round(${pixels('stride', 'coalesce(stride, size)', 2 ** 30)} * downsample))::BIGINT AS step
        FROM (SELECT ${SLIDES}.*, ${DOWNSAMPLE} AS downsample
          FROM range(500000), ${SLIDES} WHERE range < 1))))`;

/** A macro, so that DuckDB itself binds the arguments. It unnests a table with one row for each slide. */
export const definePatches: DefineRelation = async (context, references) => {
  const { connection, params, tissueMasks } = context;
  const slides = await context.slides.among(slidesWantedBy(references, params));
  tissueMasks.slides = slides;
  const rows = slides.map(({ id, details: { micronsPerPixel, bounds, levels } }, number) => {
    const canvas = levels[0]!;
    const { x, y, width, height } = bounds ?? { ...canvas, x: 0, y: 0 };
    const [toX, toY] = [Math.min(canvas.width, x + width), Math.min(canvas.height, y + height)];
    return { number, fileID: id, micronsPerPixel, fromX: Math.max(0, x), fromY: Math.max(0, y), toX, toY };
  });
  const fill = (kept: typeof rows): Promise<unknown> =>
    connection.run(
      `CREATE OR REPLACE TABLE ${SLIDES} AS
       SELECT unnest(from_json($1::JSON, ${quoteText(JSON.stringify([SLIDE_COLUMNS]))}), max_depth := 2)`,
      [JSON.stringify(kept)],
    );
  await fill(rows);
  const joined = await slidesJoinedBy(context, references, { standIn: SLIDES, columns: PATCH_COLUMNS });
  if (joined) await fill(rows.filter(({ fileID }) => joined.has(fileID)));
  await connection.run(MACRO);
};
