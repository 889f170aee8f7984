import { deflateSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { ramp } from './pictures.js';

export const longs = (...values) => Buffer.from(Uint32Array.from(values).buffer);

export function npy(type, shape, { fortran = false, data } = {}) {
  const header = `{'descr': '${type}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape.join(', ')},), }\n`;
  const bytes = () => shape.reduce((all, length) => all * length, Number(type.slice(2)));
  return Buffer.concat([
    Buffer.from('\x93NUMPY\x02\0', 'latin1'),
    longs(header.length),
    Buffer.from(header),
    data ?? ramp(bytes()),
  ]);
}

/** The text of a .npy file's header, with the length that fits it, and some values. */
export const npyOfHeader = (header) =>
  Buffer.concat([Buffer.from('\x93NUMPY\x02\0', 'latin1'), longs(header.length), header, ramp(256)]);

export const zip = (files, level = 6) =>
  Buffer.from(
    zipSync(Object.fromEntries(Object.entries(files).map(([name, bytes]) => [name, Buffer.from(bytes)])), {
      level,
      mtime: '2020-01-01T12:00',
    }),
  );

const element = (type, ...parts) => {
  const bytes = Buffer.concat(parts);
  return Buffer.concat([longs(type, bytes.length), bytes, Buffer.alloc(-bytes.length & 7)]);
};
const matrix = (kind, shape, name, ...parts) =>
  element(
    14,
    element(6, longs(kind, 0)),
    element(5, longs(...shape)),
    element(1, Buffer.from(name)),
    ...parts,
  );

export const matNumbers = (name, shape = [2, 3], data = ramp(48)) => matrix(6, shape, name, element(9, data));
export const matStructure = (name, field) =>
  matrix(2, [1, 1], name, element(5, longs(4)), element(1, Buffer.from('one\0')), field);
export const matCompressed = (variable, packed = deflateSync(variable)) =>
  Buffer.concat([longs(15, packed.length), packed]);
export const mat = (...variables) =>
  Buffer.concat([Buffer.from(`${'MATLAB 5.0'.padEnd(124)}\0\x01IM`), ...variables]);

export function mrc(mode, bytes) {
  const header = Buffer.concat([longs(4, 3, 2, mode, 0, 0, 0, 4, 3, 2, 1, 1, 1, 0, 0, 0, 1, 2, 3)], 1024);
  header.write('MAP ', 208);
  return Buffer.concat([header, ramp(24 * bytes)]);
}
