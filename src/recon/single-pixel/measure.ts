import { formatCount, InputError, UsageError } from '../../../storage/errors.js';
import { withArrayFile } from '../../formats/arrays/open.js';
import { readKeys, requireMatrixSource } from '../../matrices/bits.js';
import type { Recipe } from '../../matrices/details.js';
import type { Measurements, TaskContext } from '../modality.js';
import { flagOf } from '../options.js';
import type { Levels } from './camera.js';
import type { SinglePixelOptions } from './index.js';
import { readCounts } from './read-counts.js';
import { holdsPatterns, readPatterns } from './read-patterns.js';

export const MIN_READINGS = 4;
const CHUNK_BYTES = 2 ** 18;

/** Beside `counts`, the arrays are `keys` with a recipe, and else `patterns`: a row of packed bits for each. */
export interface Facts {
  width: number;
  height: number;
  levels: Levels;
  recipe: Recipe | null;
  /** Of a file in which each pattern was one row. */
  pixelOrder: 'rows' | 'columns' | null;
}

type Shown = Measurements<Facts> & { available: number };

/** The keys are copied, so that the run can be repeated after the set is gone. */
async function keepMatrices(id: string, count: number, { workspace }: TaskContext): Promise<Shown> {
  const source = await requireMatrixSource(workspace.backend, id);
  const { pattern, width, height, seed } = source;
  if (source.count < count) {
    throw new InputError(
      `There are ${formatCount(count)} counts, and "${id}" has only ${formatCount(source.count)} matrices. Give one count for each matrix.`,
    );
  }
  const values = (await readKeys(workspace.backend, source)).slice(0, count);
  return {
    arrays: { keys: await workspace.write('keys', { dtype: 'int32', shape: [count], values }) },
    facts: { width, height, levels: [0, 1], recipe: { pattern, width, height, seed }, pixelOrder: null },
    available: source.count,
  };
}

async function keepPatterns(
  path: string,
  count: number,
  options: SinglePixelOptions,
  { workspace, signal }: TaskContext,
): Promise<Shown> {
  const { bits, available, ...facts } = await withArrayFile(path, (file) =>
    readPatterns(file, count, options, signal),
  );
  const rowBytes = bits.length / count;
  const chunkShape = [Math.min(count, Math.ceil(CHUNK_BYTES / rowBytes)), rowBytes];
  const patterns = await workspace.write('patterns', {
    dtype: 'uint8',
    shape: [count, rowBytes],
    chunkShape,
    values: bits,
  });
  return { arrays: { patterns }, facts: { ...facts, recipe: null }, available };
}

/** The counts' file and the patterns', which may be the same, and may come in either order. */
async function pathsOf(inputs: readonly string[], options: SinglePixelOptions): Promise<[string, string]> {
  const { matrices, patterns } = options;
  const stray = (['patterns', 'patternsName', 'size', 'pixelOrder'] as const).find(
    (name) => options[name] !== undefined,
  );
  if (matrices !== undefined && stray)
    throw new UsageError(
      `${flagOf(stray)} is for your own patterns, and --matrices names stored ones. Leave one out.`,
    );
  if (inputs.length > ((matrices ?? patterns) === undefined ? 2 : 1))
    throw new UsageError(
      `A run takes one file of counts and one set of patterns, not ${inputs.length} inputs. Run each by itself.`,
    );
  const [first, second] = inputs as [string, string?];
  if (matrices !== undefined || patterns !== undefined) return [first, patterns ?? first];
  if (second !== undefined)
    return !(await holdsPatterns(second)) && (await holdsPatterns(first)) ? [second, first] : [first, second];
  if (await holdsPatterns(first)) return [first, first];
  throw new UsageError(
    `${first} holds no patterns. Give --patterns with their file, or --matrices with the id of a stored set.`,
  );
}

export async function measure(
  inputs: readonly string[],
  options: SinglePixelOptions,
  context: TaskContext,
): Promise<Measurements<Facts> & { files: string[]; warnings: string[] }> {
  const files = await pathsOf(inputs, options);
  const { values, doubt, emptyLine } = await readCounts(files[0], options.countsName);
  const count = values.length;
  if (count < MIN_READINGS)
    throw new InputError(`${files[0]} holds fewer than ${MIN_READINGS} counts. Give one for each pattern.`);
  const { arrays, facts, available } = await (options.matrices === undefined
    ? keepPatterns(files[1], count, options, context)
    : keepMatrices(options.matrices, count, context));
  const counts = await context.workspace.write('counts', { dtype: 'float64', shape: [count], values });
  const warnings = doubt ? [doubt] : [];
  if (available > count)
    warnings.push(
      `There are ${formatCount(available)} patterns and ${formatCount(count)} counts, so the counts are taken to belong to the first patterns.`,
    );
  if (available > count && emptyLine)
    warnings.push(
      `Line ${emptyLine} of ${files[0]} is empty, and was passed over. If a count belongs there, the later ones are out of step: put it in its place.`,
    );
  if (values.every((value) => value === values[0]))
    warnings.push(
      `Every count in ${files[0]} is ${values[0]}, so the picture is blank. Check the detector and the file.`,
    );
  return { arrays: { counts, ...arrays }, facts, files, warnings };
}
