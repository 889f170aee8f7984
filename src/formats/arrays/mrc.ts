// MRC2014, and the older files of IMOD and FEI, which lack its stamps.
import { InputError } from '../../../storage/errors.js';
import type { InputFile } from '../input-file.js';
import { decodeElements, dtypeOf, type ElementType, storedBytes } from './element-types.js';
import { keptAxes, type Placing, type SlabArray } from './slab-array.js';

const HEADER_BYTES = 1024;
const At = {
  mode: 12,
  start: 16,
  grid: 28,
  cell: 40,
  axes: 64,
  spaceGroup: 88,
  extended: 92,
  imod: 152,
  origin: 196,
  map: 208,
};
const IMOD_STAMP = 1_146_047_817;
const METRES_PER_ANGSTROM = 1e-10;

const modes: Record<number, Omit<ElementType, 'littleEndian'>> = {
  0: { kind: 'i', bytes: 1, complex: false },
  1: { kind: 'i', bytes: 2, complex: false },
  2: { kind: 'f', bytes: 4, complex: false },
  4: { kind: 'f', bytes: 4, complex: true },
  6: { kind: 'u', bytes: 2, complex: false },
  12: { kind: 'f', bytes: 2, complex: false },
};

export const isMrc = (start: Buffer, name: string): boolean =>
  start.toString('latin1', At.map, At.map + 4) === 'MAP ' ||
  /\.(mrcs?|map|st|ali|preali|rec)(\.gz|\.bz2)?$/i.test(name);

/** The array as it lies in the file: (section, row, column). Its voxel size and origin are in that order too. */
export async function openMrc(file: InputFile, axes?: number): Promise<SlabArray & Placing> {
  const bytes = await file.read(0, HEADER_BYTES, 'its header');
  const header = new DataView(bytes.buffer, bytes.byteOffset, HEADER_BYTES);
  // The machine stamp is often missing or wrong, but only one byte order gives small numbers.
  const bulk = (little: boolean): number =>
    [0, 4, 8, At.mode].reduce((sum, at) => sum + header.getUint32(at, little), 0);
  const littleEndian = bulk(true) <= bulk(false);
  const whole = (at: number): number => header.getInt32(at, littleEndian);
  const real = (at: number): number => header.getFloat32(at, littleEndian);

  const lengths = [whole(8), whole(4), whole(0)];
  const dataOffset = HEADER_BYTES + whole(At.extended);
  if (lengths.some((length) => length < 1) || dataOffset < HEADER_BYTES || whole(At.mode) >>> 8)
    throw new InputError(`${file.name} has no sound MRC header. Copy it again.`);
  const mode = modes[whole(At.mode)];
  if (!mode) {
    throw new InputError(
      `${file.name} is an MRC file of mode ${whole(At.mode)}. Save it in one of the modes ${Object.keys(modes).join(', ')}.`,
    );
  }
  // IMOD's bytes are unsigned unless the first of its flags says otherwise.
  const unsigned = mode.bytes === 1 && whole(At.imod) === IMOD_STAMP && !(whole(At.imod + 4) & 1);
  const type: ElementType = { ...mode, ...(unsigned && { kind: 'u' }), littleEndian };
  const dataBytes = lengths.reduce((all, length) => all * length, storedBytes(type));
  file.require(dataOffset + dataBytes, `an array of ${lengths.join(' × ')}`);

  const stated = [8, 4, 0].map((at) => whole(At.axes + at) - 1);
  const cellAxes = stated.toSorted().join() === '0,1,2' ? stated : [2, 1, 0];
  const inMetres = (angstroms: number): number => Number((angstroms * METRES_PER_ANGSTROM).toPrecision(7));
  const steps = cellAxes.map((axis) => real(At.cell + 4 * axis) / whole(At.grid + 4 * axis));
  const origins = cellAxes.map((axis) => real(At.origin + 4 * axis));
  const places = origins.some(Boolean)
    ? origins
    : steps.map((step, axis) => step * whole(At.start + 8 - 4 * axis));

  const kept = keptAxes(lengths, axes);
  const keep = (values: number[]): number[] => kept.map((axis) => values[axis]!);
  const shape = keep(lengths);
  const layerBytes = dataBytes / (shape[0] ?? 1);
  const hasSize = keep(steps).every((step) => step > 0 && step < Infinity);
  return {
    dtype: dtypeOf(type)!,
    shape,
    axisOrder: keep(cellAxes).map((axis) => 2 - axis),
    singleImage: lengths[0] === 1 && whole(At.spaceGroup) === 0,
    voxelSize: hasSize ? keep(steps).map(inMetres) : null,
    origin:
      hasSize && places.some(Boolean) && places.every(Number.isFinite) ? keep(places).map(inMetres) : null,
    read: async (start, end) =>
      decodeElements(
        await file.read(dataOffset + start * layerBytes, (end - start) * layerBytes, 'its array'),
        type,
        file.name,
      ),
  };
}
