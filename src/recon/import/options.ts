import type { OptionTable } from '../options.js';

export const importOptions = {
  array: {
    type: 'text',
    placeholder: 'name',
    about: 'which array of a .npz or HDF5 file, if it holds several',
  },
  method: { type: 'text', placeholder: 'name', about: 'how it was computed' },
  units: { type: 'text', about: 'of the values, such as 1/m' },
  voxelSize: {
    type: 'numbers',
    positive: true,
    placeholder: 'z,y,x',
    about: "one size for all axes, or one for each, in metres or as 2.5nm (default: the file's)",
  },
  origin: { type: 'numbers', placeholder: 'z,y,x', about: "where the first voxel's centre lies, likewise" },
  errors: { type: 'numbers', placeholder: 'list', about: 'the error after each iteration' },
  allowNan: { type: 'flag', about: 'keep NaN and infinity rather than refuse them' },
} as const satisfies OptionTable;
