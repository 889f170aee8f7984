import { counted, formatCount, InputError } from '../../../storage/errors.js';
import { BATCH_BYTES } from '../../../storage/tiles/read-tiles.js';
import type { NumberArray } from '../../formats/number-types.js';

/** Rows as a file has them: positions are in its own unit, and a size of 0 isn't known. */
export interface FileBatch {
  patches: { x: number; y: number; width: number; height: number }[];
  vectors: Float32Array;
}

/** What a file says about itself. */
export interface Stated {
  model?: string | undefined;
  /** A patch's side in pixels, as the model saw it. */
  patchSize?: number | undefined;
  /** A patch's side in the unit of the coordinates. */
  side?: number | undefined;
  /** Microns per unit of the coordinates; null where they are known not to be level-0 pixels, and no more. */
  coordsMpp?: number | null | undefined;
  /** Microns per pixel of a patch as the model saw it. */
  mpp?: number | undefined;
  /** The slide's file name, less its extension. */
  slideName?: string | undefined;
}

export interface FeatureFile {
  /** Undefined if there are no rows to tell it from. */
  dimension: number | undefined;
  stated: Stated;
  /** The slides that its rows name, if they do. */
  fileIDs?: string[] | undefined;
  /** The rows of one of those slides, or all. */
  batches(fileID?: string): AsyncIterable<FileBatch>;
  close(): Promise<void> | void;
}

/** What the vectors go by, in order of preference and in any letter case. */
export const VECTOR_NAMES = [
  'vector',
  'features',
  'feats',
  'feature',
  'embedding',
  'embeddings',
  'attention_scores',
  'scores',
  'score',
];

/** What the column of slides' ids goes by. Missing it would merge a cohort's rows into one slide. */
const SLIDE_NAMES = [
  'fileID',
  'file_id',
  'slide_id',
  'slideID',
  'slide',
  'slide_name',
  'wsi_id',
  'wsi',
  'wsi_name',
];

export const findName = (names: readonly string[], wanted: readonly string[]): string | undefined =>
  wanted.map((one) => names.find((name) => name.toLowerCase() === one.toLowerCase())).find(Boolean);

/** Which of a table's columns hold what. */
export function featureColumns(
  source: string,
  names: readonly string[],
  lists: readonly string[],
): Record<'x' | 'y' | 'width' | 'height' | 'fileID' | 'vector' | 'coords', string | undefined> {
  const fileID = findName(names, SLIDE_NAMES);
  const [x, y, width, height, coords] = ['x', 'y', 'width', 'height', 'coords'].map((name) =>
    findName(names, [name]),
  );
  if (!(x && y) && !(coords && lists.includes(coords)))
    throw new InputError(
      `${source} needs the columns x, y and vector, and has ${names.join(', ') || 'none'}.`,
    );
  const others = lists.filter((name) => name !== coords);
  const vector = findName(names, VECTOR_NAMES) ?? (others.length === 1 ? others[0] : undefined);
  const placing = [x, y, width, height, fileID, coords, findName(names, ['tileIndex'])];
  const unused = names.filter((name) => !placing.includes(name));
  // Taking such a table as positions alone would silently lose its values.
  if (!vector && unused.length > 0) {
    throw new InputError(
      `${source} has no column named vector. Gather its values (${unused.slice(0, 5).join(', ')}) in one of that name.`,
    );
  }
  return { x, y, width, height, fileID, vector, coords: x && y ? undefined : coords };
}

/** A file made of an N × 2 or N × 4 array of coordinates, and perhaps an array of N vectors or scores. */
export function fromArrays(
  source: string,
  coords: NumberArray,
  vectors: NumberArray | undefined,
): Pick<FeatureFile, 'dimension' | 'batches'> {
  const [rows = 0, columns = 0] = coords.shape;
  const shapeOf = ({ shape }: NumberArray): string => shape.map(formatCount).join(' × ') || 'a single number';
  if (
    coords.shape.length === 0 ||
    (rows > 0 && (coords.shape.length !== 2 || (columns !== 2 && columns !== 4)))
  )
    throw new InputError(
      `The coordinates of ${source} are ${shapeOf(coords)}. They must be N × 2 (x, y) or N × 4 (x, y, width, height).`,
    );
  const lengths = vectors?.shape.slice(1).filter((length) => length !== 1) ?? [0];
  if (vectors && (vectors.shape[0] !== rows || lengths.length > 1))
    throw new InputError(
      `${source} has ${counted(rows, 'coordinate')}, and its vectors are ${shapeOf(vectors)}. Each coordinate needs one vector.`,
    );
  const dimension = lengths[0] ?? 1;
  const step = Math.ceil(BATCH_BYTES / (4 * dimension + 256));

  async function* batches(): AsyncGenerator<FileBatch> {
    for (let start = 0; start < rows; start += step) {
      const end = Math.min(rows, start + step);
      const places = await coords.read(start, end);
      const patches = Array.from({ length: end - start }, (_, row) => {
        const at = (column: number): number => (column < columns ? places[row * columns + column]! : 0);
        return { x: at(0), y: at(1), width: at(2), height: at(3) };
      });
      const values = (await vectors?.read(start, end)) ?? [];
      yield { patches, vectors: values instanceof Float32Array ? values : new Float32Array(values) };
    }
  }
  return { dimension: rows === 0 && (vectors?.shape.length ?? 0) < 2 ? undefined : dimension, batches };
}
