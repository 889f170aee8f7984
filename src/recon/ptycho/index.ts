import type { Modality } from '../modality.js';
import type { OptionTable, ValuesOf } from '../options.js';

const options = {
  method: { type: ['raar', 'dm', 'epie'], about: 'RAAR, difference map or ePIE (default: raar)' },
  iterations: { type: 'whole', min: 1, about: 'passes over the frames (default: 100)' },
  beta: { type: 'number', positive: true, max: 1, about: "RAAR's relaxation (default: 0.75)" },
  objectStep: { type: 'number', positive: true, max: 2, about: "ePIE's step for the object (default: 1)" },
  probeStep: {
    type: 'number',
    positive: true,
    max: 2,
    about: "ePIE's step for the probe (default: 1, or 0.2 in the near field)",
  },
  fixedProbe: { type: 'flag', about: "don't refine the probe" },
  probeFromData: { type: 'flag', about: 'start the probe from the frames, even if the file has one' },
  startFrom: { type: 'text', placeholder: 'id', about: "start from that reconstruction's object and probe" },
  field: {
    type: ['far', 'near'],
    about: 'where the detector is (default: far, or near with --focus-distance)',
  },
  focusDistance: {
    type: 'number',
    positive: true,
    placeholder: 'metres',
    about: 'from the focus to the sample, for the near field in a cone beam',
  },
  distance: {
    type: 'number',
    positive: true,
    placeholder: 'metres',
    about: "from the sample to the detector (default: the file's)",
  },
  wavelength: {
    type: 'number',
    positive: true,
    placeholder: 'metres',
    about: "of the light (default: the file's)",
  },
  detectorPixel: {
    type: 'number',
    positive: true,
    placeholder: 'metres',
    about: "the side of a detector pixel (default: the file's)",
  },
  zeroFrequency: {
    type: ['centre', 'corner'],
    about: 'where far-field frames have it (default: where they are brighter)',
  },
  positionAxes: {
    type: ['y,x', 'y,-x', '-y,x', '-y,-x', 'x,y', 'x,-y', '-x,y', '-x,-y'],
    placeholder: 'axes',
    about: "what a position's two numbers are, such as x,y or -y,-x (default: y,x, the row and the column)",
  },
  probe: { type: 'file', reading: true, about: "a first probe, in place of the file's" },
  mask: {
    type: 'file',
    reading: true,
    about: "an image that is not 0 at bad pixels, in place of the file's",
  },
} as const satisfies OptionTable;

export type PtychoOptions = ValuesOf<typeof options>;

export const ptycho: Modality<typeof options> = {
  summary: "ptychography: an object's amplitude and phase, and the probe, from diffraction frames",
  inputs: 'a CXI or .npz file',
  options,
  load: () => import('./solver.js'),
};
