import { QueryError } from '../../../../storage/errors.js';
import { TILE_COLUMN_TYPES } from '../../tile-result.js';
import type { TableReference } from '../references.js';
import { didYouMean } from '../suggest.js';
import { allNodes, foldName } from '../syntax.js';
import { ANNOTATION_COLUMN_NAMES, defineAnnotations } from './annotations.js';
import { defineFeatureSets, defineFeatureSlides, FEATURE_COLUMNS } from './feature-sets.js';
import { defineFeatureTables } from './features.js';
import { defineImages, defineImageSets, IMAGE_COLUMNS } from './images.js';
import { defineMatrices, MATRIX_COLUMNS } from './matrices.js';
import { defineMetadata } from './metadata.js';
import { defineModels, definePredictions, MODEL_COLUMNS } from './models.js';
import { definePatches, PATCH_COLUMNS } from './patches.js';
import {
  defineReconstructions,
  defineReconstructionTables,
  RECONSTRUCTION_COLUMNS,
} from './reconstructions.js';
import type { DefineRelation, RelationContext } from './relation.js';
import { defineLevels, defineSlides, SLIDE_AND_LEVEL_COLUMNS } from './slides.js';
import { defineSlideTables, defineTiles } from './tiles.js';

const tables = new Map<string, DefineRelation>([
  ['slides', defineSlides],
  ['levels', defineLevels],
  ['tiles', defineTiles],
  ['annotations', defineAnnotations],
  ['metadata', defineMetadata],
  ['models', defineModels],
  ['predictions', definePredictions],
  ['featureSets', defineFeatureSets],
  ['featureSlides', defineFeatureSlides],
  ['images', defineImages],
  ['imageSets', defineImageSets],
  ['reconstructions', defineReconstructions],
  ['matrices', defineMatrices],
]);

const tablesByFoldedName = new Map([...tables].map(([name, define]) => [foldName(name), define]));

/** Schemas that hold a table for each item. */
const schemas = new Map<string, DefineRelation>([
  ['slide', defineSlideTables],
  ['features', defineFeatureTables],
  ['reconstruction', defineReconstructionTables],
]);

/** What a misspelt column may have meant. */
export const KNOWN_COLUMNS = [
  ...TILE_COLUMN_TYPES.keys(),
  ...SLIDE_AND_LEVEL_COLUMNS,
  ...PATCH_COLUMNS,
  ...MODEL_COLUMNS,
  ...FEATURE_COLUMNS,
  ...IMAGE_COLUMNS,
  ...ANNOTATION_COLUMN_NAMES,
  ...RECONSTRUCTION_COLUMNS,
  ...MATRIX_COLUMNS,
];

/** The standard catalog's tables that say nothing of the server's files. */
const CATALOG_TABLES = [
  'information_schema.tables',
  'information_schema.columns',
  'information_schema.schemata',
];

const qualifiedName = ({ schema, name }: TableReference): string => `${schema}.${foldName(name)}`;

/** Makes DuckDB hold just the tables that one query reads, as the store is now. */
export async function defineRelations(context: RelationContext, references: TableReference[]): Promise<void> {
  const needed = new Map<DefineRelation, TableReference[]>();
  const own = references.filter((reference) => !CATALOG_TABLES.includes(qualifiedName(reference)));
  const patches = own.filter(({ node }) => node.type === 'TABLE_FUNCTION');
  for (const reference of own) {
    if (patches.includes(reference)) continue;
    const define = reference.schema
      ? schemas.get(reference.schema)
      : tablesByFoldedName.get(foldName(reference.name));
    if (!define) throw noSuchTable(reference);
    needed.set(define, [...(needed.get(define) ?? []), reference]);
  }
  const listsTables = allNodes(context.root).some((node) => node.type === 'SHOW_REF' && node.table_name);
  if (listsTables || own.length < references.length)
    for (const define of tables.values()) needed.set(define, []);

  // Last, since it reads the other tables to tell which slides are wanted.
  if (patches.length > 0) needed.set(definePatches, patches);

  const fresh = [...schemas.keys()].map((schema) => `CREATE SCHEMA ${schema};`).join(' ');
  await context.connection.run(`BEGIN; ${fresh}`);
  for (const [define, itsReferences] of needed) await define(context, itsReferences);
}

function noSuchTable({ schema, name }: TableReference): QueryError {
  if (!schema && foldName(name) === 'patches')
    return new QueryError(
      'patches is a function. Write FROM patches(), or patches(size := 224, mpp := 0.5).',
    );
  const known = [...tables.keys(), ...[...schemas.keys()].map((each) => `${each}."<id>"`)];
  const hint = schema.startsWith('slide.')
    ? 'Put a slide\'s id in double quotes: slide."scan.svs". '
    : schema.startsWith('reconstruction.')
      ? 'Put an id in double quotes: reconstruction."tooth.h5". '
      : didYouMean(name, [...tables.keys()]);
  return new QueryError(
    `There is no table "${schema ? `${schema}.` : ''}${name}". ${hint}The tables are ${known.join(', ')}.`,
  );
}
