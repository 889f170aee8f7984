import { commitReconstruction } from '../../src/recon/commit.js';
import { zeros } from '../../storage/arrays/values.js';

/** An array whose numbers count up from 0, so that each says where it lies. */
export function countingArray(dtype, shape) {
  const array = zeros(dtype, shape);
  array.values.forEach((_, at) => (array.values[at] = at));
  return array;
}

export const storeArray = (store, id, array, { replace, ...description } = {}) =>
  commitReconstruction(store, { id, replace }, async (workspace) => ({
    modality: null,
    method: null,
    parameters: {},
    inputs: [],
    units: null,
    voxelSize: null,
    origin: null,
    errors: [],
    results: {},
    measurements: null,
    ...description,
    arrays: { value: await workspace.write('value', array) },
  }));
