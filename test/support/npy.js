import { npyHeader } from '../../src/formats/npy.js';

/** A .npy file of float32, whose value at each place in C order is `valueAt(place)`. */
export function npyOf(shape, valueAt) {
  const length = shape.reduce((product, side) => product * side);
  const values = Float32Array.from({ length }, (_, at) => valueAt(at));
  return Buffer.concat([npyHeader('f4', shape), Buffer.from(values.buffer)]);
}
