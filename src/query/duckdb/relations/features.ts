import { gridOf } from '../../../../indexer/pyramid.js';
import { QueryError } from '../../../../storage/errors.js';
import { filesWithRole } from '../../../../storage/manifest.js';
import { INDEX_ROLE } from '../../../../storage/tiles/columns.js';
import { type PartFiles, partsOf } from '../../../../storage/vectors/part.js';
import { featureCollection, type ShareDetails } from '../../../features/details.js';
import { findSet, listSets } from '../../../features/sets.js';
import type { SlideManifest } from '../../../slides/details.js';
import { slidesWantedBy } from '../pruning.js';
import { readParquet } from '../stored-files.js';
import { didYouMean } from '../suggest.js';
import { allNodes, foldName, type Node, quoteName, quoteText } from '../syntax.js';
import type { DefineRelation, RelationContext } from './relation.js';

export const defineFeatureTables: DefineRelation = async (context, references) => {
  for (const name of new Set(references.map((reference) => foldName(reference.name)))) {
    const own = references.filter((reference) => foldName(reference.name) === name);
    const set = await findSet(context.storage, name);
    if (!set || foldName(set.id) !== name) {
      const names = (await listSets(context.storage)).map(({ id }) => id);
      throw new QueryError(
        `There is no feature set "${own[0]!.name}". ${didYouMean(name, names)}SELECT name FROM featureSets lists them.`,
      );
    }
    const shares = await context.slides.attached<ShareDetails>(
      featureCollection(set.id),
      slidesWantedBy(own, context.params),
    );
    const slides = new Map(
      (await context.slides.among(shares.map(({ id }) => id))).map((slide) => [slide.id, slide]),
    );
    const parts = shares.flatMap((share) =>
      partsOf(share).map((files) => ({ ...files, fileID: share.id, slide: slides.get(share.id) })),
    );
    await context.connection.run(
      `CREATE VIEW features.${quoteName(set.id)} AS ${await selectRows(context, parts)}`,
    );
  }
};

type SlidePart = PartFiles & { fileID: string; slide: SlideManifest | undefined };

/** The stored tileIndex is that of the day of writing, so it is computed anew from the slide's present grid. */
async function selectRows(context: RelationContext, parts: SlidePart[]): Promise<string> {
  if (parts.length === 0) {
    const places = ['x', 'y', 'width', 'height'].map((name) => `NULL::BIGINT AS ${name}`).join();
    return `SELECT NULL::VARCHAR AS fileID, ${places}, NULL::FLOAT[] AS vector, NULL::BIGINT AS tileIndex WHERE false`;
  }
  const { backend } = context.storage;
  // Without vectors the small files do, and the large ones needn't be read for their checksums.
  const role = mayReadVectors(context.root) ? 'vectors' : 'positions';
  const columns = `fileID, x, y, nullif(width, 0) AS width, nullif(height, 0) AS height, ${role === 'vectors' ? 'vector,' : ''}`;
  const rows = await withCells(context, parts, role);
  const adaptive = parts.filter(({ slide }) => slide?.details.settings.tiling === 'adaptive');
  if (adaptive.length === 0) return `SELECT ${columns} cell AS tileIndex FROM (${rows})`;

  const indexes = [...new Set(adaptive.map(({ slide }) => filesWithRole(slide!, INDEX_ROLE)[0]!))];
  const covering = `
    SELECT fileID, cell, tileIndex
    FROM (SELECT DISTINCT fileID, cell FROM (${await withCells(context, adaptive, 'positions')}))
    ASOF JOIN (SELECT fileID, tileIndex AS cell, tileIndex FROM ${await readParquet(backend, indexes)} WHERE imageLevel = 0)
    USING (fileID, cell)`;
  return `SELECT ${columns} coalesce(tileIndex, cell) AS tileIndex FROM (${rows}) LEFT JOIN (${covering}) USING (fileID, cell)`;
}

/** Each step doubles the gaps between the bits of a coordinate. */
const SPREADING = [
  [16, 0x0000ffff0000ffffn],
  [8, 0x00ff00ff00ff00ffn],
  [4, 0x0f0f0f0f0f0f0f0fn],
  [2, 0x3333333333333333n],
  [1, 0x5555555555555555n],
] as const;

/** The parts' rows with `fileID`, and the key of the `cell` under each patch's centre. */
async function withCells(
  { storage }: RelationContext,
  parts: SlidePart[],
  role: keyof PartFiles,
): Promise<string> {
  const ofFile = (values: (string | number | undefined)[], type: string): string =>
    `([${values.map((value) => value ?? 'NULL').join()}]::${type}[])[file_index::BIGINT + 1]`;
  const levels = parts.map(({ slide }) => slide?.details.levels[0]);
  const along = (
    start: string,
    length: string,
    size: 'cellWidth' | 'cellHeight',
    count: 'columns' | 'rows',
  ): string => {
    const cell = `floor((${start} + ${length} / 2) / ${ofFile(
      levels.map((level) => level?.[size]),
      'INTEGER',
    )})::BIGINT`;
    return `CASE WHEN ${cell} BETWEEN 0 AND ${ofFile(
      levels.map((level) => level && gridOf(level)[count] - 1),
      'INTEGER',
    )} THEN ${cell} END`;
  };
  let sql = `
    SELECT ${ofFile(
      parts.map(({ fileID }) => quoteText(fileID)),
      'VARCHAR',
    )} AS fileID,
      x, y, width, height, ${role === 'vectors' ? 'vector,' : ''}
      ${along('x', 'width', 'cellWidth', 'columns')} AS across, ${along('y', 'height', 'cellHeight', 'rows')} AS down
    FROM ${await readParquet(
      storage.backend,
      parts.map((part) => part[role]),
    )}`;
  for (const [shift, mask] of SPREADING) {
    const spread = ['across', 'down'].map((name) => `(${name} | (${name} << ${shift})) & ${mask} AS ${name}`);
    sql = `SELECT * REPLACE (${spread.join()}) FROM (${sql})`;
  }
  return `SELECT *, 1 + across + 2 * down AS cell FROM (${sql})`;
}

/** Errs toward "yes": by name, by a star or a position, or as part of a whole row. */
function mayReadVectors(root: Node): boolean {
  const nodes = allNodes(root);
  const tableNames = new Set(
    nodes.flatMap((node) => (node.class ? [] : [foldName(node.alias), foldName(node.table_name)])),
  );
  return (
    /vector/i.test(JSON.stringify(root)) ||
    nodes.some(
      (node) =>
        ['STAR', 'POSITIONAL_REFERENCE'].includes(node.class ?? '') ||
        ['PIVOT', 'SHOW_REF'].includes(node.type ?? '') ||
        node.ref_type === 'NATURAL' ||
        node.column_name_alias ||
        (node.class === 'FUNCTION' && node.schema && tableNames.has(foldName(node.schema))) ||
        (node.class === 'COLUMN_REF' && tableNames.has(foldName(node.column_names!.at(-1)))),
    )
  );
}
