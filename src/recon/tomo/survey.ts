import { InputError } from '../../../storage/errors.js';
import type { TaskContext } from '../modality.js';
import { edgeLevels, findCentre } from './centre.js';
import { readLineIntegrals, type Source } from './line-integrals.js';
import { LANES } from './slice-group.js';

const BANDS = 3;

/** What the data say of the beam's level and the axis, from a few bands of slices. */
export async function survey(
  { source, angles, wantsCentre }: { source: Source; angles: number[]; wantsCentre: boolean },
  { workspace }: TaskContext,
): Promise<{ openBeam?: number | undefined; centre?: number | undefined }> {
  const [count, slices, bins] = source.projections.shape as [number, number, number];
  const groups = Math.ceil(slices / LANES);
  const starts = new Set(
    Array.from({ length: BANDS }, (_, band) => LANES * Math.floor((groups * (band + 0.5)) / BANDS)),
  );

  // The mean of sinograms is the sinogram of the mean slice.
  async function meanSinogram(from: Source): Promise<Float64Array[]> {
    const rows = Array.from({ length: count }, () => new Float64Array(bins));
    for (const start of starts) {
      const depth = Math.min(LANES, slices - start);
      const { values } = await readLineIntegrals(workspace, from, start, start + depth);
      const share = 1 / (depth * starts.size);
      for (let line = 0; line < count * depth; line++) {
        const row = rows[Math.floor(line / depth)]!;
        for (let bin = 0; bin < bins; bin++) row[bin]! += values[line * bins + bin]! * share;
      }
    }
    return rows;
  }

  let { openBeam } = source;
  if (source.isCounts && !source.flat && openBeam === undefined) {
    openBeam = Math.max(...edgeLevels(await meanSinogram({ ...source, isCounts: false })));
    if (!(openBeam > 0))
      throw new InputError(
        "The projections have no counts at their edges, so the beam's level is unknown. Give --flat or --open-beam.",
      );
  }
  return {
    openBeam,
    centre: wantsCentre ? findCentre(await meanSinogram({ ...source, openBeam }), angles) : undefined,
  };
}
