import type { Modality } from '../modality.js';
import type { ValuesOf } from '../options.js';

const options = {
  method: { type: ['art', 'sirt', 'fbp'], about: 'how to reconstruct (default: art)' },
  iterations: {
    type: 'whole',
    min: 1,
    max: 100_000,
    about: 'passes over the data (default: art 10, sirt 100)',
  },
  relaxation: {
    type: 'number',
    positive: true,
    max: 1.99,
    about: 'the size of a step (default: art 0.15 to 0.3, by the geometry; sirt 1.5)',
  },
  nonNegative: {
    type: 'flag',
    about: 'allow no value below 0 (default for art and sirt; --no-non-negative turns it off)',
  },
  order: {
    type: ['spread', 'stored'],
    about: 'the order in which art takes projections (default: spread)',
  },
  filter: {
    type: ['ramp', 'shepp-logan', 'cosine', 'hamming', 'hann'],
    about: "fbp's filter (default: ramp)",
  },
  startFrom: {
    type: 'text',
    placeholder: 'id',
    about: 'go on from this result instead of from 0 (art and sirt)',
  },
  angles: {
    type: 'series',
    reading: true,
    placeholder: 'degrees',
    about: 'first:last:step, first:last, a list or a file (default: those in or beside the input)',
  },
  centre: {
    type: 'numberOrWord',
    placeholder: 'column',
    about:
      'the column of the rotation axis, from 0, or auto or middle (default: auto for counts, else middle)',
  },
  tiltAxis: {
    type: ['y', 'x'],
    reading: true,
    about: "the images' axis that the sample turns about (default: y, the vertical)",
  },
  input: {
    type: ['line-integrals', 'counts'],
    reading: true,
    about:
      'what the values are; counts are normalised and their logarithm taken (default: counts if there is a flat field)',
  },
  flat: { type: 'file', reading: true, about: 'images of the beam without the sample' },
  dark: { type: 'file', reading: true, about: 'images without the beam' },
  openBeam: {
    type: 'number',
    positive: true,
    placeholder: 'counts',
    about: "the beam's level where there is no flat field (default: the level at the brighter edge)",
  },
  size: {
    type: 'whole',
    min: 2,
    max: 8000,
    about: "a slice's side in pixels (default: the detector's width)",
  },
  slices: {
    type: 'text',
    placeholder: 'start:end',
    about: 'reconstruct only these slices, from 0 and without the end',
  },
  pixelSize: {
    type: 'number',
    positive: true,
    placeholder: 'metres',
    about: "a detector pixel's size at the sample (default: the file's)",
  },
} as const;

export const tomo: Modality<typeof options> = {
  summary: 'tomography: a volume from parallel-beam projections',
  inputs: 'a TIFF stack or sinogram, a folder of TIFFs, an MRC or .npy stack, or a Data Exchange HDF5 file',
  options,
  results: { centre: 'number', residual: 'number' },
  load: () => import('./solver.js'),
};

export type TomoOptions = ValuesOf<typeof options>;
