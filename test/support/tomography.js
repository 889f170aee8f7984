import { withArrayFile } from '../../src/formats/arrays/open.js';
import { readWhole } from '../../src/formats/arrays/slab-array.js';

const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);

export const readValues = (path) =>
  withArrayFile(path, async (file) => (await readWhole(await file.array())).values);

export function relativeError(values, truth) {
  const differences = values.map((value, at) => value - truth[at]);
  return Math.sqrt(dot(differences, differences) / dot(truth, truth));
}

export function correlation(...images) {
  const [a, b] = images.map((image) => {
    const mean = image.reduce((sum, value) => sum + value) / image.length;
    return image.map((value) => value - mean);
  });
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}

let runs = 0;

/** A run's record, with its values and warnings. */
export async function reconstruct(store, inputs, options = {}) {
  const [id, warnings] = [`run-${runs++}`, []];
  const onWarning = (message) => warnings.push(message);
  const info = await store.reconstructions.run('tomo', { id, inputs, onWarning, ...options });
  return { ...info, id, warnings, values: (await store.reconstructions.read(id)).values };
}
