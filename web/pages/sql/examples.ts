import { quoteName, quoteText } from '../../queries/text.js';
import type { Schema } from './schema.js';

interface Example {
  title: string;
  sql: string;
}

const example = (title: string, ...lines: string[]): Example => ({ title, sql: lines.join('\n') });

function slideExamples({ slides }: Schema, annotated: string | undefined): Example[] {
  const slide = slides.find(({ fileID }) => fileID === annotated) ?? slides[0];
  if (!slide) return [];
  const id = quoteText(slide.fileID);
  const patches = `patches(size := 224, mpp := ${slide.micronsPerPixel === null ? 'NULL' : 0.5})`;
  return [
    example(
      'A range of tiles in Z-order',
      'SELECT fileID, tileIndex, x, y, width, height, tileBytes',
      'FROM tiles',
      `WHERE fileID = ${id} AND imageLevel = 0`,
      '  AND tileIndex BETWEEN 1 AND 16',
    ),
    example(
      'The tiles with most tissue',
      'SELECT fileID, x, y, width, height, tissue, tileBytes',
      'FROM tiles',
      'WHERE imageLevel = 0',
      'ORDER BY tissue DESC, fileID, tileIndex',
      'LIMIT 50',
    ),
    example(
      'A map of tissue',
      'SELECT fileID, x, y, width, height, tissue',
      'FROM tiles',
      `WHERE fileID = ${id} AND imageLevel = 0`,
    ),
    example(
      'Patches and how much of each is annotated',
      'SELECT fileID, x, y, width, height, tissue,',
      '  coverage(fileID, x, y, width, height) AS annotated',
      `FROM ${patches}`,
      `WHERE fileID = ${id}`,
      'ORDER BY annotated DESC, tissue DESC',
    ),
  ];
}

function featureExamples({ featureSets, featureSlides }: Schema): Example[] {
  const filled = featureSets.filter(({ rows }) => rows > 0);
  const vectors = filled.find(({ dimension }) => dimension > 1);
  const scores = filled.find(({ dimension }) => dimension === 1);
  const examples: Example[] = [];
  if (vectors) {
    const table = `features.${quoteName(vectors.name)}`;
    const id = quoteText(featureSlides.find(({ featureSet }) => featureSet === vectors.name)?.fileID ?? '');
    examples.push(
      example(
        'Feature vectors, by likeness to the first',
        `WITH patch AS (FROM ${table} WHERE fileID = ${id})`,
        'SELECT fileID, x, y, width, height, vector,',
        '  list_cosine_similarity(vector, (SELECT vector FROM patch ORDER BY y, x LIMIT 1)) AS likeness',
        'FROM patch',
        'ORDER BY likeness DESC',
      ),
    );
  }
  if (scores)
    examples.push(
      example(
        'The highest scores',
        'SELECT fileID, x, y, width, height, vector[1] AS score',
        `FROM features.${quoteName(scores.name)}`,
        'ORDER BY score DESC',
        'LIMIT 100',
      ),
    );
  return examples;
}

/** Queries that name this store's own slides, feature sets and labels. */
export function examplesFor(schema: Schema): Example[] {
  const label = schema.tables.find(({ name }) => name === 'metadata')?.columns[1]?.name;
  return [
    ...slideExamples(schema, schema.annotatedSlide),
    ...featureExamples(schema),
    example(
      'Slides with their labels',
      'SELECT s.fileID, s.width, s.height, s.micronsPerPixel' + (label ? ', m.* EXCLUDE (fileID)' : ''),
      'FROM slides s LEFT JOIN metadata m USING (fileID)',
      'ORDER BY s.fileID',
    ),
    ...(label
      ? [
          example(
            `Slides by ${label}`,
            `SELECT ${quoteName(label)}, count(*) AS slides`,
            'FROM metadata',
            'GROUP BY 1',
            'ORDER BY 2 DESC',
          ),
        ]
      : []),
    ...(schema.annotatedSlide
      ? [
          example(
            'Annotations by class',
            'SELECT fileID, class, count(*) AS annotations, round(sum(area)) AS area',
            'FROM annotations',
            `WHERE fileID = ${quoteText(schema.annotatedSlide)}`,
            'GROUP BY ALL',
            'ORDER BY area DESC',
          ),
        ]
      : []),
  ];
}
