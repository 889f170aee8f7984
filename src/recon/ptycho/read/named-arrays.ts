import { InputError } from '../../../../storage/errors.js';
import { listNames } from '../../../formats/arrays/open.js';
import { type ArrayFile, readWhole } from '../../../formats/arrays/slab-array.js';
import type { Scan } from '../scan.js';
import { readFrames, readMask, readPoints, readProbe, readSize, wavelengthOf } from './parts.js';

/** Tike's name comes first. Letter case, `_`, `-` and an HDF5 group don't count. */
const NAMES = {
  frames:
    'data frames intensities intensity patterns diffraction diffraction_patterns diffractions diff dp counts ptychogram measurements images',
  positions:
    'scan positions position pos scan_positions probe_positions coords coordinates translations translation encoder',
  rows: 'y ycoords pos_y positions_y scan_y rows',
  columns: 'x xcoords pos_x positions_x scan_x columns cols',
  probe: 'probe probe_guess initial_probe probe_init probes illumination',
  mask: 'mask detector_mask bad_pixels',
  goodPixels: 'valid good_pixels measured_pixels',
  wavelength: 'wavelength lambda',
  energy: 'energy energy_ev energy_kev',
  distance: 'distance detector_distance zo',
  pixelSize: 'detector_pixel_size pixel_size dxd',
};

/** No scan spans as little in pixels, or as much in metres. */
const SPAN_IN_METRES = 0.1;

export function likelyUnit(positions: Float64Array): Scan['positionUnit'] {
  const span = positions.reduce(
    (most, value, at) => Math.max(most, Math.abs(value - positions[at % 2]!) || 0),
    0,
  );
  return span > 0 && span < SPAN_IN_METRES ? 'm' : 'pixel';
}

const plain = (name: string): string => name.replace(/^.*\/|[-_ ]/g, '').toLowerCase();

/** A scan whose parts are known by their arrays' names. Positions are (row, column). */
export async function readNamedArrays(file: ArrayFile): Promise<Omit<Scan, 'close'>> {
  const find = (part: keyof typeof NAMES): string | undefined =>
    NAMES[part].split(' ').flatMap((usual) => file.names.filter((name) => plain(name) === plain(usual)))[0];
  const require = (part: 'frames' | 'positions'): string => {
    const found = find(part);
    if (found) return found;
    const usual = NAMES[part].split(' ', 2).join('" or "');
    throw new InputError(
      `${file.name} has no ${part}: it holds ${listNames(file.names)}. Name that array "${usual}".`,
    );
  };

  async function readPositions(): Promise<Float64Array> {
    const apart = [find('rows'), find('columns')];
    if (find('positions') || apart.includes(undefined))
      return Float64Array.from((await readPoints(file, require('positions'), [2])).flat());
    const rows = (await readWhole(await file.array(apart[0]))).values;
    const columns = (await readWhole(await file.array(apart[1]))).values;
    if (rows.length !== columns.length) {
      throw new InputError(
        `${file.name} has ${rows.length} positions in "${apart[0]}" and ${columns.length} in "${apart[1]}". Give both for each frame.`,
      );
    }
    return Float64Array.from({ length: 2 * rows.length }, (_, at) => (at % 2 ? columns : rows)[at >> 1]!);
  }

  const warnings: string[] = [];
  const frames = await readFrames(file, require('frames'));
  const positions = await readPositions();
  const [rowStep, columnStep] = [
    await readSize(file, find('pixelSize')),
    await readSize(file, find('pixelSize'), 1),
  ];
  const energyUnit = /k?ev$/i.exec(find('energy') ?? '')?.[0];
  return {
    frames,
    positions,
    positionUnit: likelyUnit(positions),
    wavelength:
      (await readSize(file, find('wavelength'))) ??
      wavelengthOf(await readSize(file, find('energy')), energyUnit),
    distance: await readSize(file, find('distance')),
    pixelSize: rowStep && columnStep ? [rowStep, columnStep] : null,
    mask: await readBadPixels(file, find('mask'), find('goodPixels'), warnings),
    probe: await readProbe(file, find('probe'), warnings),
    warnings,
  };
}

/** Programs disagree on what a mask's 1 means. Most of a detector works, which settles it. */
async function readBadPixels(
  file: ArrayFile,
  key: string | undefined,
  goodKey: string | undefined,
  warnings: string[],
): Promise<Scan['mask']> {
  const fromGood = (good: string): Promise<Scan['mask']> => readMask(file, good, (value) => value === 0);
  if (key === undefined) return goodKey === undefined ? null : fromGood(goodKey);
  const mask = await readMask(file, key, (value) => value !== 0);
  if (2 * mask.values.filter(Boolean).length <= mask.values.length) return mask;
  warnings.push(`Most of "${key}" in ${file.name} is set, so it is taken to mark the good pixels.`);
  return fromGood(key);
}
