import { z } from 'zod';
import { overriddenBy, type ScanFacts } from '../../recon/ptycho/geometry.js';
import { ptycho as definition } from '../../recon/ptycho/index.js';
import type { Pair } from '../../recon/ptycho/layout.js';
import { brighterAt, frameChunks } from '../../recon/ptycho/measure.js';
import { likelyUnit } from '../../recon/ptycho/read/named-arrays.js';
import { methodOf } from '../../recon/ptycho/solver.js';
import { metres, metresPair, type StreamedModality } from './modality.js';

const start = z.object({
  wavelength: metres.nullish(),
  distance: metres.nullish(),
  detectorPixel: metresPair.nullish(),
  focusDistance: metres.nullish(),
  positionUnit: z.enum(['m', 'pixel']).nullish(),
  field: z.enum(definition.options.field.type).nullish(),
  zeroFrequency: z.enum(definition.options.zeroFrequency.type).nullish(),
  positionAxes: z.enum(definition.options.positionAxes.type).nullish(),
});

const UNSTATED: ScanFacts = {
  wavelength: null,
  distance: null,
  pixelSize: null,
  focusDistance: null,
  positionUnit: 'pixel',
  field: 'far',
  zeroFrequency: 'centre',
  positionAxes: 'y,x',
};

export const ptycho: StreamedModality = {
  frames: 'frames',
  places: 'positions',
  images: { probe: 'one', mask: 'one' },
  start,
  place: z.object({ position: z.tuple([z.number(), z.number()]) }).transform(({ position }) => position),
  chunkShape: frameChunks,
  factsOf({ places, summed, ...heard }, options) {
    const stated = start.parse(heard.start);
    return overriddenBy(options, {
      wavelength: stated.wavelength ?? null,
      distance: stated.distance ?? null,
      pixelSize: stated.detectorPixel ?? null,
      focusDistance: stated.focusDistance ?? null,
      positionUnit: stated.positionUnit ?? likelyUnit(Float64Array.from(places)),
      field: stated.field ?? (stated.focusDistance ? 'near' : 'far'),
      zeroFrequency: stated.zeroFrequency ?? brighterAt(summed.values as Float64Array, summed.shape as Pair),
      positionAxes: stated.positionAxes ?? UNSTATED.positionAxes,
    });
  },
  headersOf: ({ pixelSize, ...facts }: ScanFacts, places) => ({
    start: { ...facts, detectorPixel: pixelSize },
    place: (frame) => ({ position: [places[2 * frame], places[2 * frame + 1]] }),
  }),
  check: (options) => void methodOf(options, overriddenBy(options, UNSTATED)),
  liveIterations: () => 10,
  warmFrames: 32,
};
