import type { Modality } from '../modality.js';
import type { ValuesOf } from '../options.js';
import { readingOptions } from './read/options.js';

const options = {
  method: {
    type: ['das', 'dmas', 'mist'],
    about:
      'delay-and-sum, delay-multiply-and-sum, or the energy image without physical delays (default: das)',
  },
  ...readingOptions,
  permittivity: {
    type: 'number',
    min: 1,
    max: 1000,
    about: "the medium's relative permittivity (default: 1, that of air)",
  },
  clutter: {
    type: ['background', 'average', 'both', 'none'],
    about:
      'subtract the background scan, the average of like channels, or both (default: the background, if any)',
  },
  pairs: {
    type: ['all', 'monostatic', 'multistatic'],
    about: 'use reflections, transmissions or all channels (default: all; mist monostatic)',
  },
  band: { type: 'numbers', min: 0, placeholder: 'low,high', about: 'use only these frequencies, in hertz' },
  window: {
    type: 'number',
    min: 0,
    placeholder: 'seconds',
    about: "take the power in a window this long about the echo's arrival (default: the energy of all times)",
  },
  timeOffset: {
    type: 'number',
    placeholder: 'seconds',
    about: "the delay of the cables and the pulse's centre, which moves the window (default: 0)",
  },
  bounds: {
    type: 'numbers',
    placeholder: 'x0,x1,y0,y1[,z0,z1]',
    about: 'the box to image, in metres (default: the space that the antennas surround)',
  },
  slice: { type: 'number', placeholder: 'metres', about: 'image only the plane at this z' },
  voxelSize: {
    type: 'number',
    positive: true,
    placeholder: 'metres',
    about: "the grid's step (default: by the box and the wavelength)",
  },
  size: { type: 'whole', min: 2, max: 4000, about: "the side of mist's image in pixels (default: 100)" },
  diameter: {
    type: 'number',
    positive: true,
    placeholder: 'metres',
    about: "the side of mist's image (default: the antennas' ring, or 0.2)",
  },
  targetRadius: {
    type: 'number',
    positive: true,
    placeholder: 'metres',
    about: "what lies farther from the peak is clutter (default: an eighth of the image's side)",
  },
  patient: {
    type: 'text',
    reading: true,
    placeholder: 'name',
    about: "for the SQL column (default: a batch's folder)",
  },
  scan: { type: 'text', reading: true, placeholder: 'name', about: 'likewise' },
} as const;

export const microwave: Modality<typeof options> = {
  summary: 'microwave imaging: scatterers from radar or network-analyser scans',
  inputs: "one scan's Touchstone, text or CSV files, or a folder of patients and scans",
  options,
  results: {
    batch: 'text',
    patient: 'text',
    scan: 'text',
    peak: 'numbers',
    peakX: 'number',
    peakY: 'number',
    peakZ: 'number',
    signalToClutterDb: 'number',
    signalToMeanDb: 'number',
  },
  readsFolders: true,
  findBatch: async (inputs, given) => (await import('./measure.js')).findBatch(inputs, given),
  load: () => import('./solver.js'),
};

export type MicrowaveOptions = ValuesOf<typeof options>;
