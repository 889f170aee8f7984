import { isComplex } from '../../../../storage/arrays/values.js';
import { InputError } from '../../../../storage/errors.js';
import { withArrayFile } from '../../../formats/arrays/open.js';
import { readWhole } from '../../../formats/arrays/slab-array.js';
import { type Column, type Columns, parseColumns } from '../../../formats/columns/read.js';
import { readSaved } from '../../../formats/saved-text.js';
import { checkFinite } from '../../finite.js';

export const hasArrayName = (path: string): boolean => /\.(np[yz]|mat|h5|hdf5)$/i.test(path);

/** The columns of a text file, or of the one array in a file such as .npy. */
export async function readTable(path: string, leastColumns = 1): Promise<Columns> {
  if (!hasArrayName(path)) return parseColumns(await readSaved(path), path, leastColumns);
  const array = await withArrayFile(path, async (file) => {
    if (file.names.length === 1) return readWhole(await file.array(undefined, 2));
    throw new InputError(`${path} holds ${file.names.length} arrays. Save each in a file of its own.`);
  });
  const { dtype, shape, values } = array;
  if (shape.length > 2 || values.length === 0)
    throw new InputError(
      `${path} has the shape (${shape.join(', ')}). Save it with two axes, neither of them empty.`,
    );
  checkFinite(array, path, ['row', 'column']);
  const [height = 1, width = 1] = shape;
  const parts = isComplex(dtype) ? 2 : 1;
  const lines = Array.from({ length: height }, (_, row) => row + 1);
  const part = (column: number, offset: number): number[] =>
    lines.map((_, row) => values[(row * width + column) * parts + offset]!);
  const columns = Array.from({ length: width }, (_, at) => ({
    heading: '',
    real: part(at, 0),
    imaginary: parts === 2 ? part(at, 1) : null,
  }));
  return { columns, lines, preamble: '' };
}

export const transposed = (columns: readonly Column[]): Column[] =>
  columns[0]!.real.map((_, row) => ({
    heading: '',
    real: columns.map(({ real }) => real[row]!),
    imaginary: columns.some(({ imaginary }) => imaginary)
      ? columns.map(({ imaginary }) => imaginary?.[row] ?? 0)
      : null,
  }));
