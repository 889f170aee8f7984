import { InputError } from '../../../../storage/errors.js';
import { listNames } from '../../../formats/arrays/open.js';
import type { ArrayFile } from '../../../formats/arrays/slab-array.js';
import { metresPer } from '../../../formats/lengths.js';
import type { Scan } from '../scan.js';
import { readFrames, readMask, readPoints, readProbe, readSize, wavelengthOf } from './parts.js';

const DETECTOR = 'instrument_1/detector_1';
const SOURCE = 'instrument_1/source_1';
/** The one bit of a CXI mask that marks no fault: the pixel's signal is above the background. */
const HAS_SIGNAL = 0x1000;
/** Rows run down and columns towards −x, unless the file says otherwise. */
const USUAL_BASIS = [
  [0, -1, 0],
  [-1, 0, 0],
];

const entriesOf = ({ names }: ArrayFile): string[] =>
  [...new Set(names.flatMap((name) => /^entry_\d+(?=\/)/.exec(name) ?? []))].sort((a, b) =>
    a.localeCompare(b, 'en', { numeric: true }),
  );

export const isCxi = (file: ArrayFile): boolean => entriesOf(file).length > 0;

/** The first entry of a Coherent X-ray Imaging file. Lengths are in metres unless a `units` attribute differs. */
export async function readCxi(file: ArrayFile): Promise<Omit<Scan, 'close'>> {
  const [entry, ...others] = entriesOf(file);
  const warnings =
    others.length > 0
      ? [`${file.name} has ${others.length + 1} entries, of which only ${entry} is used.`]
      : [];
  const find = (...paths: string[]): string | undefined =>
    paths.map((path) => `${entry}/${path}`).find((path) => file.names.includes(path));
  const require = (what: string, ...paths: string[]): string => {
    const found = find(...paths);
    if (found) return found;
    throw new InputError(
      `${file.name} has no ${what}. Put them in ${entry}/${paths[0]}, in the file itself. It holds ${listNames(file.names)}.`,
    );
  };
  const unitOf = (key: string | undefined): unknown =>
    key && (file.attribute?.(key, 'units') ?? file.attribute?.(key, 'unit'));
  const scaleOf = (key: string | undefined): number => metresPer(String(unitOf(key))) ?? 1;
  const length = async (path: string): Promise<number | null> => {
    const size = await readSize(file, find(path));
    return size && size * scaleOf(find(path));
  };

  const frames = await readFrames(file, require('frames', `${DETECTOR}/data`, 'data_1/data'));
  const moves = require('positions', 'sample_1/geometry_1/translation', 'data_1/translation', `${DETECTOR}/translation`);
  const basisKey = find(`${DETECTOR}/basis_vectors`);
  const basis = basisKey ? await readBasis(file, basisKey) : undefined;
  const scale = scaleOf(moves);
  const positions = (await readPoints(file, moves, [3, 2])).flatMap((translation) =>
    (basis ?? USUAL_BASIS).map(
      (vector) =>
        (translation.reduce((sum, part, axis) => (vector[axis] ? sum - part * vector[axis] : sum), 0) /
          Math.hypot(...vector)) *
        scale,
    ),
  );

  const stated = [await length(`${DETECTOR}/y_pixel_size`), await length(`${DETECTOR}/x_pixel_size`)];
  const [rowStep, columnStep] = stated.map(
    (size, axis) => size ?? (basis ? Math.hypot(...basis[axis]!) * scaleOf(basisKey) : stated[1 - axis]),
  );
  const [energy, mask] = [find(`${SOURCE}/energy`), find(`${DETECTOR}/mask`, 'data_1/mask')];
  const corner = find(`${DETECTOR}/corner_position`);
  const cornerDepth = await readSize(file, corner, 2);
  return {
    frames,
    positions: Float64Array.from(positions),
    positionUnit: 'm',
    wavelength:
      (await length(`${SOURCE}/wavelength`)) ?? wavelengthOf(await readSize(file, energy), unitOf(energy)),
    distance: (await length(`${DETECTOR}/distance`)) ?? (cornerDepth && cornerDepth * scaleOf(corner)),
    pixelSize: rowStep && columnStep ? [rowStep, columnStep] : null,
    mask: mask ? await readMask(file, mask, (bits) => bits !== 0 && bits !== HAS_SIGNAL) : null,
    probe: await readProbe(
      file,
      find(`${SOURCE}/probe`, `${SOURCE}/illumination`, `${DETECTOR}/probe`),
      warnings,
    ),
    warnings,
  };
}

/** The steps in (x, y, z) from row to row and from column to column. Writers store them as rows or as columns. */
async function readBasis(file: ArrayFile, key: string): Promise<number[][]> {
  const basis = await readPoints(file, key, [3]);
  if (basis.length === 2 && basis.every((vector) => Math.hypot(...vector) > 0)) return basis;
  throw new InputError(`"${key}" in ${file.name} is not two directions. Correct it, or remove it.`);
}
