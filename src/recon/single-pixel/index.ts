import type { Modality } from '../modality.js';
import type { OptionTable, ValuesOf } from '../options.js';

const options = {
  matrices: {
    type: 'text',
    reading: true,
    placeholder: 'id',
    about: 'the stored matrices that were shown',
  },
  patterns: { type: 'file', reading: true, about: 'your own patterns: 0 and 1, or −1 and 1' },
  size: {
    type: 'text',
    reading: true,
    placeholder: 'WxH',
    about: 'of the picture, where each pattern is one row (default: a square)',
  },
  pixelOrder: {
    type: ['rows', 'columns'],
    reading: true,
    about: 'what such a row runs along first (default: columns in a .mat file, else rows)',
  },
  countsName: {
    type: 'text',
    reading: true,
    placeholder: 'name',
    about: "the counts' array or column, if there are several",
  },
  patternsName: {
    type: 'text',
    reading: true,
    placeholder: 'name',
    about: "the patterns' array, if there are several",
  },
  method: { type: ['tv'], about: 'total-variation minimisation (default: tv)' },
  iterations: { type: 'whole', min: 1, about: 'steps of the fit (default: 200)' },
  smoothing: {
    type: 'number',
    min: 0,
    about:
      'the weight of total variation; 0 fits the counts exactly (default: what best predicts left-out counts)',
  },
  readings: { type: 'whole', min: 1, about: 'fit only so many of the first counts (default: all)' },
  holdOut: {
    type: 'whole',
    min: 0,
    about: 'leave out so many of the last counts, and report how well they are predicted (default: 0)',
  },
  differential: { type: 'flag', about: "each count is a pattern's less its inverse's, so 0 stands for −1" },
  flip: {
    type: ['none', 'y', 'x', 'both'],
    about: 'reverse the rows (y) or the columns (x) (default: none)',
  },
} as const satisfies OptionTable;

export const singlePixel: Modality<typeof options> = {
  summary: 'single-pixel imaging: a picture from one photon count for each pattern',
  inputs:
    'the counts (text, CSV, .npy or .mat), and without --matrices the patterns, in the same file or a second',
  options,
  results: { residual: 'number', smoothing: 'number', samplingRate: 'number', holdOutCorrelation: 'number' },
  readsText: true,
  load: () => import('./solver.js'),
};

export type SinglePixelOptions = ValuesOf<typeof options>;
